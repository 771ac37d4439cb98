// Lays out a plant.reports.document.Document. Its strings are shown as they are, never evaluated.
#let doc = json(bytes(sys.inputs.document))
#let (accent, muted, rule, well) = ("#1d5680", "#4d5963", "#ccd2d8", "#eef3f7").map(rgb)

#set document(title: "Sediment report, " + doc.plant + ", " + doc.title)
#set text(font: "Libertinus Serif", size: 10.5pt, fill: rgb("#131a20"), number-type: "lining", hyphenate: false)
#set page(paper: "a4", margin: (x: 18mm, top: 17mm, bottom: 20mm), footer: context {
  set text(8.5pt, muted)
  [#doc.plant · #doc.title #h(1fr) Siltwatch · #counter(page).display("1 / 1", both: true)]
})
#show heading: set text(13.5pt, accent)
#show heading: set block(above: 0pt, below: 8pt)

#let key-figure(it) = stack(
  spacing: 6pt,
  text(9.5pt, muted, it.label),
  text(19pt, accent, weight: "bold", it.value),
  text(9pt, muted, it.remark),
)

#let figures-table(it) = {
  set text(9.5pt, number-width: "tabular")
  table(
    columns: (1fr,) + (auto,) * (it.head.len() - 1),
    align: (x, _) => if x == 0 { left } else { right },
    inset: (x, _) => (y: 4.2pt, left: if x == 0 { 0pt } else { 16pt }, right: 0pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + muted } else { 0.4pt + rule }),
    table.header(..it.head.map(cell => text(muted, weight: "semibold", cell))),
    ..it.rows.flatten(),
  )
}

#let chart(it, width) = block(breakable: false, {
  let svg = (
    "<svg xmlns='http://www.w3.org/2000/svg' width='" + str(width) + "' height='122'"
      + " font-family='Libertinus Serif' font-size='11'>"
      + "<svg x='44' y='8' width='" + str(width - 58) + "' height='92' overflow='visible'>"
      + it.shapes + "</svg></svg>"
  )
  let keys = it.legend.map(((_, colour, label)) => box[#box(square(size: 6pt, fill: rgb(colour))) #label])
  stack(
    spacing: 4pt,
    text(9.5pt, weight: "semibold", it.title),
    image(bytes(svg), format: "svg", width: 100%, alt: it.title),
    align(center, text(8pt, muted, keys.join(h(7pt)))),
  )
})

#text(9.5pt, muted, tracking: 1pt)[SEDIMENT REPORT]
#block(above: 9pt, text(24pt, accent, weight: "bold", doc.title))
#block(above: 10pt, text(13pt, doc.plant))
#block(above: 7pt, text(9.5pt, muted, doc.dates))
#line(length: 100%, stroke: 1.2pt + accent)

#if doc.cautions.len() > 0 {
  block(stroke: (left: 2.5pt + accent), inset: (left: 8pt, y: 3pt), emph(doc.cautions.join(linebreak())))
}
#for sentences in doc.summary { block(spacing: 9pt, text(11.5pt, sentences)) }
#block(above: 14pt, grid(columns: (1fr,) * (if doc.figures.len() in (2, 4) { 2 } else { 3 }), gutter: 5pt, fill: well, inset: 10pt, ..doc.figures.map(key-figure)))

#for section in doc.sections {
  let is-long = section.table != none and section.table.rows.len() > 20
  block(above: 22pt, breakable: is-long, {
    heading(section.title)
    if section.lead != "" { block(below: 7pt, section.lead) }
    if section.table != none { block(above: 4pt, figures-table(section.table)) }
    for note in section.notes { block(above: 7pt, text(9pt, muted, note)) }
  })
  let (columns, width) = if section.charts.len() > 2 and not section.are_charts_wide { (2, 320) } else { (1, 660) }
  if section.charts.len() > 0 {
    grid(columns: (1fr,) * columns, gutter: 13pt, ..section.charts.map(each => chart(each, width)))
  }
}
