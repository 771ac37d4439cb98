// Every way to move about the board: buttons, keys and gestures, and the read-out under the pointer.
import { toAddress } from "./address.js";
import { watchGestures } from "./gestures.js";
import { concentration } from "./numbers.js";

const ZOOM_STEP = 2;
const PAN_STEP = 0.25;
const KEYS = {
  "+": "zoom-in",
  "=": "zoom-in",
  "-": "zoom-out",
  "Shift+ArrowLeft": "earlier",
  "Shift+ArrowRight": "later",
  ArrowLeft: "previous",
  ArrowRight: "next",
  p: "pin",
  l: "live",
  Escape: "newest",
};

/** Draws a vertical line through every strip, or hides it where there is no time. */
export function placeMarker(board, name, time) {
  const place = board.view.placeOf(time);
  for (const marker of board.element.querySelectorAll(`.marker.${name}`)) {
    marker.hidden = !(place >= 0 && place <= 1);
    marker.style.left = `${100 * place}%`;
  }
}

function describe({ answer }, band, i) {
  const [min, max] = [answer[band].min[i], answer[band].max[i]].map(concentration);
  const overRange = answer.over_range_count[i] > 0;
  if (answer[band].max[i] === null) return overRange ? "over range" : "no value";
  return `${min === max ? max : `${min} to ${max}`} mg/L${overRange ? ", and over range" : ""}`;
}

function showReadout(board, i) {
  const { series, strips, view, clock } = board;
  placeMarker(board, "cursor", series?.x[i]);
  if (i === undefined) return;
  for (const { area, band } of strips) {
    const label = area.querySelector(".cursor span");
    const count = series.answer.sample_count[i];
    const when = `${clock.format(series.starts[i])}${count > 1 ? `, ${count.toLocaleString("en")} readings` : ""}`;
    label.textContent = describe(series, band, i) + (band === "total" ? `\n${when}` : "");
    label.classList.toggle("leftwards", view.placeOf(series.x[i]) > 0.6);
  }
}

function watchPointers(board, panel) {
  const { view, heatMap } = board;
  const moves = { pan: (by) => view.pan(by), zoom: (by, place) => view.zoom(by, place), leave: () => showReadout(board) };
  for (const strip of board.strips) {
    const pointAt = (event) => (board.series ? strip.pointAt(event) : undefined);
    watchGestures(strip.area, {
      ...moves,
      hover: (_, event) => showReadout(board, pointAt(event)),
      pick(_, event) {
        const i = pointAt(event);
        if (i !== undefined) panel.openPeak(strip.band, board.series.answer.time[i], board.series.answer.end_time[i]);
      },
    });
  }
  if (!heatMap) return;
  const pick = (place) => board.heatmap?.time.length && panel.open(heatMap.readingAt(view.timeAt(place)));
  watchGestures(heatMap.area, { ...moves, hover() {}, pick });
}

export function watchControls(board, panel) {
  const { view } = board;
  const chosenPlace = () => [view.placeOf(panel.chosenTime)].find((place) => place >= 0 && place <= 1);
  const actions = {
    "zoom-in": () => view.zoom(1 / ZOOM_STEP, chosenPlace()),
    "zoom-out": () => view.zoom(ZOOM_STEP, chosenPlace()),
    earlier: () => view.pan(-PAN_STEP),
    later: () => view.pan(PAN_STEP),
    range: (button) => view.follow(button.value),
    live() {
      view.goLive();
      panel.followNewest();
    },
    fit() {
      board.fitsReadings = !board.fitsReadings;
      toAddress({ scale: board.fitsReadings ? "readings" : null });
      board.redraw();
    },
    previous: () => panel.step("previous"),
    next: () => panel.step("next"),
    pin: () => panel.togglePin(),
    newest: () => panel.followNewest(),
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    if (button) actions[button.dataset.action](button);
  });
  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.closest("input, textarea, select")) return;
    const action = (event.shiftKey && KEYS[`Shift+${event.key}`]) || KEYS[event.key];
    if (!action) return;
    event.preventDefault();
    actions[action]();
  });
  watchPointers(board, panel);
}
