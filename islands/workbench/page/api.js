// Calls to the server. What a user got wrong comes back as an Error with its message.

/** The server has not answered, or no longer knows this page. */
export class Disconnected extends Error {
  constructor(isRefused) {
    super("The connection was lost, so that may not have been done. The page shows how things stand once it is back.");
    dispatchEvent(new CustomEvent("disconnected", { detail: { isRefused } }));
  }
}

/** Return the answer to a request: its data, or for a file its response with the content. */
async function call(address, options = {}) {
  let response;
  let content;
  try {
    response = await fetch(address, { ...options, headers: { "X-Soft-Errors": "1" } });
    content = await response.blob();
  } catch {
    throw new Disconnected(false);
  }
  if (response.status === 403) throw new Disconnected(true);
  if (response.headers.has("Content-Disposition")) return { response, content };
  const text = await content.text();
  if (!content.type.includes("json")) throw new Error(text);
  const result = JSON.parse(text);
  if (result.error) throw Object.assign(new Error(result.error), { isConflict: result.is_conflict });
  return result;
}

/** Return the address of a request. Values that are empty are left out. */
function address(name, values = {}) {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== null && value !== "");
  return `/api/${name}?${new URLSearchParams(given)}`;
}

export const get = (name, values, signal) => call(address(name, values), { signal });
export const post = (name, values = {}) => call(address(name), { method: "POST", body: JSON.stringify(values) });

const MOST_BYTES = 20e6;

/** Send a file to the served folder, and return the server's answer with its path. */
export function upload(file) {
  if (file.size > MOST_BYTES) throw new Error("That is more than 20 MB. Save only the table that is needed.");
  return call(address("upload", { name: file.name }), { method: "POST", body: file });
}

/** Have the browser save a file that the server makes. A refusal is an Error, and never saved as the file. */
export async function download(name, values) {
  const { response, content } = await get(name, values);
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
