// Tells the server which visit this tab belongs to. The token lives in sessionStorage, which
// outlasts a reload, and which no other tab, link or history entry can read. On loopback, the
// token of a tab that holds data is also listed in localStorage, so that a new tab can go on.

const MOST_LISTED = 10;

function randomToken() {
  const numbers = crypto.getRandomValues(new Uint32Array(4));
  return Array.from(numbers, (number) => number.toString(16).padStart(8, "0")).join("");
}

// Where storage is blocked, this page load is all that there is.
function read(storage, name) {
  try {
    return window[storage].getItem(name);
  } catch {
    return null;
  }
}

function write(storage, name, value) {
  try {
    window[storage].setItem(name, value);
  } catch {}
}

function otherTokens(token) {
  const listed = read("localStorage", "mrtTokens") ?? "";
  return listed.split(" ").filter((other) => other !== "" && other !== token);
}

function listToken(token) {
  const tokens = [token, ...otherTokens(token)];
  write("localStorage", "mrtTokens", tokens.slice(0, MOST_LISTED).join(" "));
}

function describeTab() {
  const token = read("sessionStorage", "mrtToken") ?? randomToken();
  write("sessionStorage", "mrtToken", token);
  return {
    token,
    load: randomToken(),
    reloaded: performance.getEntriesByType("navigation")[0]?.type !== "navigate",
    held: read("sessionStorage", "mrtHeld") === "true",
    others: otherTokens(token),
  };
}

// Escape in a list box would clear its choice. Leaving the box and coming back closes the list,
// and keeps both the choice and the keyboard's place.
function closeListOnEscape(event) {
  const box = event.target;
  if (event.key !== "Escape" || !box.closest(".stSelectbox, .stMultiSelect")) return;
  event.stopImmediatePropagation();
  box.blur();
  requestAnimationFrame(() => document.activeElement === document.body && box.focus());
}

export default function ({ data, setStateValue }) {
  window.mrtEscape ??= closeListOnEscape; // one function, so that it is added only once
  window.addEventListener("keydown", window.mrtEscape, true);
  window.mrtTab ??= describeTab();
  const tab = window.mrtTab;
  if (data.held !== null) {
    tab.held = data.held;
    write("sessionStorage", "mrtHeld", data.held);
  }
  if (data.held && !data.shared) listToken(tab.token);

  if (data.moveTo) {
    write("sessionStorage", "mrtToken", data.moveTo);
    history.replaceState(history.state, "", location.pathname); // without the demo's settings
    location.reload();
  } else if (data.stale) {
    location.reload();
  } else if (data.known?.load !== tab.load || data.known.held !== tab.held) {
    setStateValue("tab", { ...tab });
  }
}
