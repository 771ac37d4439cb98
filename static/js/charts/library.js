// Plotly is large. It is fetched after everything else, so that figures, limits and buttons work without it.
import { noteDownload } from "../connection.js";

const RETRY_MS = 5000;

function download() {
  const { content: src } = document.querySelector("meta[name=chart-library]");
  const script = Object.assign(document.createElement("script"), { src, fetchPriority: "low" });
  const done = new Promise((resolve, reject) => Object.assign(script, { onload: resolve, onerror: reject }));
  document.head.append(script);
  noteDownload(done);
  return done.catch(() => new Promise((resolve) => setTimeout(resolve, RETRY_MS)).then(() => (script.remove(), download())));
}

/** Settles once `Plotly` exists. Until then, charts.css marks every chart as loading. */
export const library = download().then(() => document.documentElement.classList.add("has-charts"));

export const hasLibrary = () => "Plotly" in window;
