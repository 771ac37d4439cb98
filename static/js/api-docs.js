// Sends a route's form as the request that it describes, and shows the answer as it came.

const LONGEST_ANSWER = 100_000;

function address(form) {
  let path = form.dataset.path;
  const query = new URLSearchParams();
  for (const { dataset, value } of form.querySelectorAll("input")) {
    if (dataset.in === "path") path = path.replace(`{${dataset.name}}`, encodeURIComponent(value));
    else if (value) query.set(dataset.name, value);
  }
  return query.size ? `${path}?${query}` : path;
}

async function readable(response) {
  const type = response.headers.get("Content-Type") ?? "";
  if (type.includes("json")) return JSON.stringify(await response.json(), null, 2);
  if (type.startsWith("text/") || !type) return response.text();
  return `${(await response.blob()).size} bytes of ${type}`;
}

async function send(event) {
  event.preventDefault();
  const form = event.target;
  const [answer, url, { method }] = [form.querySelector("pre"), address(form), form.dataset];
  const headers = { "Content-Type": "application/json", "X-CSRF-Token": document.querySelector("meta[name=csrf-token]").content };
  try {
    const response = await fetch(url, { method, headers, body: form.querySelector("textarea")?.value });
    const text = await readable(response);
    const shown = text.length > LONGEST_ANSWER ? `${text.slice(0, LONGEST_ANSWER)}\n… cut short` : text;
    answer.textContent = `${method} ${url}\n${response.status} ${response.statusText}\n\n${shown}`;
  } catch {
    answer.textContent = "The server does not answer.";
  }
  answer.hidden = false;
}

for (const form of document.querySelectorAll("form[data-path]")) form.addEventListener("submit", send);
