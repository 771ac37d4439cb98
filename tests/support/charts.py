"""Looking at charts, and pointing at them, in a browser."""


def wait_for_strips(page):
    page.wait_for_selector("#strips[aria-busy=false] [data-band=total] .main-svg", state="attached")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def strip(page, band="total"):
    """What Plotly holds: the traces by name, and the layout."""
    wait_for_strips(page)
    return page.locator(f"[data-band={band}] .chart").evaluate(
        "chart => ({...Object.fromEntries(chart.data.map(trace => [trace.name, trace])), ...chart.layout})"
    )


def point_at(page, time, band="total"):
    """Where a time lies on the screen, half way up a strip."""
    start_ms, end_ms = strip(page, band)["xaxis"]["range"]
    box = page.locator(f"[data-band={band}] .strip-area").bounding_box()
    place = (time.timestamp() * 1000 - start_ms) / (end_ms - start_ms)
    return box["x"] + place * box["width"], box["y"] + box["height"] / 2
