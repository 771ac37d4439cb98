// Mouse, touch and pen on a time axis. Places are fractions of the axis: 0 at its left end, 1 at its right.

const DRAG_STARTS_PX = 5;
const ZOOM_PER_WHEEL_PX = 0.002;
const WHEEL_LINE_PX = 33;

/** `element` is as wide as the axis. `on` has pan, zoom, pick, hover and leave. */
export function watchGestures(element, on) {
  const pointers = new Map();
  let dragged = false;
  const place = (x) => (x - element.getBoundingClientRect().left) / element.offsetWidth;

  function release(event) {
    const wasDown = pointers.delete(event.pointerId);
    if (wasDown && !dragged && event.type === "pointerup") on.pick(place(event.clientX), event);
  }

  function pinch(from, to, other) {
    const apart = (x) => Math.max(Math.abs(x - other), 4 * DRAG_STARTS_PX);
    on.zoom(apart(from) / apart(to), place(other));
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, event.clientX);
    dragged = pointers.size > 1;
    element.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    const from = pointers.get(event.pointerId);
    if (from === undefined) return on.hover(place(event.clientX), event);
    if (!dragged && Math.abs(event.clientX - from) < DRAG_STARTS_PX) return;
    dragged = true;
    on.leave();
    pointers.set(event.pointerId, event.clientX);
    const other = [...pointers].find(([id]) => id !== event.pointerId);
    if (other) pinch(from, event.clientX, other[1]);
    else on.pan((from - event.clientX) / element.offsetWidth);
  });

  element.addEventListener("pointerup", release);
  element.addEventListener("pointercancel", release);
  element.addEventListener("pointerleave", on.leave);

  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      on.leave();
      const px = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PX;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) on.pan((event.deltaX * px) / element.offsetWidth);
      else on.zoom(Math.exp(event.deltaY * px * ZOOM_PER_WHEEL_PX), place(event.clientX));
    },
    { passive: false },
  );
}
