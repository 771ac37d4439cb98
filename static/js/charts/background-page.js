// The charts of the background page.
import { foulingFigure, ringsFigure } from "./background-figures.js";
import { PlantClock } from "./clock.js";
import { plot } from "./plot.js";

const page = document.getElementById("background");
const clock = new PlantClock(page.dataset.timezone);
const { shown, history } = JSON.parse(page.dataset.charts);

function openBackground({ points: [{ curveNumber, pointIndex }] }) {
  if (curveNumber === 0) location.search = new URLSearchParams({ time: history.points[pointIndex].valid_from });
}

const [rings, fouling] = ["rings-chart", "fouling-chart"].map((id) => document.getElementById(id));
if (rings) plot(rings, () => ringsFigure(shown));
if (fouling) plot(fouling, () => ({ ...foulingFigure(history, clock, fouling.clientWidth), onClick: openBackground }));
