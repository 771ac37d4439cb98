// An instrument's tab. Its live region is the only poll: charts fetch when that tells of a change.
import { Board } from "./board.js";
import { PlantClock, SECOND } from "./clock.js";
import { placeMarker, watchControls } from "./controls.js";
import { ReadingPanel } from "./reading.js";
import { showSettings, watchSettings } from "./settings.js";

const page = document.getElementById("instrument");
const { api, timezone } = page.dataset;
const clock = new PlantClock(timezone);
// A wall screen's own clock may be hours out.
let clockError = Date.parse(page.dataset.now) - Date.now();

function state() {
  const told = JSON.parse(document.getElementById("chart-state").dataset.state);
  const [first, latest] = [told.first, told.latest].map(Date.parse);
  const projectedTo = Math.max(0, ...Object.values(told.outlooks).map((outlook) => Date.parse(outlook.expected_at)));
  return { ...told, first, latest, projectedTo, now: Date.now() + clockError, interval: told.interval_s * SECOND };
}

function showView() {
  const { view } = board;
  const press = (button, isPressed) => button.setAttribute("aria-pressed", isPressed);
  for (const button of page.querySelectorAll("[data-action=range]")) press(button, button.value === view.range);
  press(page.querySelector("[data-action=live]"), view.isLive);
  press(page.querySelector("[data-action=fit]"), board.fitsReadings);
  document.getElementById("period").textContent = `${clock.format(view.from)} to ${clock.format(view.to)}`;
  const exportLink = document.getElementById("export");
  const [from, to] = [view.from, view.to].map((time) => new Date(time).toISOString());
  exportLink.search = new URLSearchParams({ of: exportLink.dataset.slug, from, to });
  document.getElementById("correct").search = new URLSearchParams({ from, to });
  document.getElementById("not-live").hidden = view.isLive;
  document.getElementById("old-data").hidden = !view.showsOldData;
  Object.assign(document.getElementById("chart-message"), { textContent: board.message, hidden: !board.message });
  placeMarker(board, "chosen", panel.chosenTime);
  placeMarker(board, "pinned", panel.pinnedTime);
}

function keepReadingInSight(hasMoved) {
  const place = board.view.placeOf(panel.chosenTime);
  if (hasMoved && (place < 0 || place > 1)) board.view.pan(place - 0.5);
  showView();
}

const board = new Board(document.getElementById("strips"), { api, clock, state, onRedraw: showView });
const panel = new ReadingPanel(document.getElementById("reading"), { api, clock, state, onChange: keepReadingInSight });
watchControls(board, panel);
watchSettings();

let revision = state().revision;
document.getElementById("instrument-status").addEventListener("htmx:afterRequest", ({ detail }) => {
  if (!detail.successful) return;
  const error = Date.parse(detail.xhr.getResponseHeader("Date")) - Date.now();
  if (Math.abs(error - clockError) > 5 * SECOND) clockError = error;
  const told = state();
  if (told.revision !== revision) panel.refresh();
  revision = told.revision;
  showSettings(told);
  board.tick();
});
