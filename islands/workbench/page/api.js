// Calls to the server. What a user got wrong comes back as an Error with its message.

async function call(address, options = {}) {
  let response;
  try {
    response = await fetch(address, { ...options, headers: { "X-Soft-Errors": "1" } });
  } catch {
    throw new Error("The workbench does not answer. Start islands serve again; searches have gone on meanwhile.");
  }
  if (!response.headers.get("Content-Type")?.includes("json")) throw new Error(await response.text());
  const result = await response.json();
  if (result.error) throw new Error(result.error);
  return result;
}

/** Return the address of a request. Values that are empty are left out. */
export function address(name, values = {}) {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== null && value !== "");
  return `/api/${name}?${new URLSearchParams(given)}`;
}

export const get = (name, values) => call(address(name, values));
export const post = (name, values = {}) => call(address(name), { method: "POST", body: JSON.stringify(values) });

const MOST_BYTES = 20e6;

/** Send a file to the served folder, and return the server's answer with its path. */
export function upload(file) {
  if (file.size > MOST_BYTES) throw new Error("That is more than 20 MB. Save only the table that is needed.");
  return call(address("upload", { name: file.name }), { method: "POST", body: file });
}
