// Every request that a script makes goes through here.

const PATIENCE_MS = 20_000;

async function request(url, options = {}) {
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(() => {
    throw new Error("The server does not answer.");
  });
  const body = await response.json().catch(() => null);
  if (!response.ok || body === null) throw new Error(body?.detail ?? `The server answered with error ${response.status}.`);
  return body;
}

export const getJson = (url, parameters = {}) => request(`${url}?${new URLSearchParams(parameters)}`);

export const sendJson = (method, url, body) =>
  request(url, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content },
    body: JSON.stringify(body),
  });

/** Gives a function that takes a promise, and reports its outcome unless a later one was given meanwhile. */
export function newestOnly(onAnswer, onError) {
  let newest;
  return (promise) => {
    newest = promise;
    return promise.then(
      (answer) => promise === newest && onAnswer(answer),
      (error) => promise === newest && onError(error),
    );
  };
}
