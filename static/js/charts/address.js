// The page's address always describes what it shows, so that it can be sent to a colleague.

// Safari refuses more than a hundred changes of address in ten seconds, and a drag makes sixty a second.
const SETTLE_MS = 150;

const parameters = new URLSearchParams(location.search);
let timer;

export const fromAddress = (name) => parameters.get(name);

/** A null takes its parameter out. */
export function toAddress(changes) {
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) parameters.delete(name);
    else parameters.set(name, value);
  }
  clearTimeout(timer);
  timer = setTimeout(() => {
    const query = String(parameters).replaceAll("%3A", ":");
    history.replaceState(null, "", location.pathname + (query && `?${query}`));
  }, SETTLE_MS);
}
