#import "common.typ": data, grey, letterhead, paper, rule, unbroken
#show: paper
#set block(spacing: 4mm)
#set table(stroke: (x, y) => (bottom: rule), inset: (x: 5pt, y: 4pt))

#let small(words) = text(size: 0.87em, fill: grey, words)
#let field((name, value)) = small(name) + linebreak() + unbroken(value)

#let figures(found, sides) = table(
  columns: (1.3fr, ..found.header.slice(1).map(_ => 1fr)),
  align: (x, y) => bottom + if x < sides { left } else { right },
  table.header(..found.header.map(small)),
  ..found.rows.flatten(),
)

#let charges(sheet) = table(
  columns: (1fr, auto, auto, auto),
  align: (left, right, right, right),
  inset: (x, y) => (left: if x > 0 { 16pt } else { 5pt }, right: 5pt, y: 4pt),
  table.header(..sheet.header.map(small)),
  ..for line in sheet.lines {
    let (item, ..rest) = line.cells
    for working in line.workings { item += linebreak() + h(1em) + small(working) }
    (item, ..rest).map(cell => if line.kind == "charge" { cell } else {
      table.cell(fill: luma(240), strong(cell))
    })
  },
)

#let barcode(code) = block(breakable: false, width: 100%, align(center, {
  let module = calc.min(0.3mm, 165mm / code.modules)
  block(width: code.modules * module, height: 12mm, below: 2mm, for (start, width) in code.bars {
    place(left, dx: start * module, rect(width: width * module, height: 12mm, fill: black))
  })
  code.text
}))

#for sheet in data.sheets {
  // Each page names its bill, since a long bill runs onto a second page.
  let footer = align(right, small(sheet.number.join(" ")))
  let stamp = if sheet.stamp != none {
    rotate(-25deg, text(size: 90pt, weight: "bold", fill: rgb(190, 0, 0, 15%), sheet.stamp))
  }
  page(footer: footer, foreground: stamp, {
    // At the foot of the first page, with the total.
    if sheet.barcode != none { place(bottom, float: true, barcode(sheet.barcode)) }
    grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      align: (left, right),
      letterhead(sheet.office),
      text(size: 1.7em, weight: "bold", sheet.title) + linebreak() + small(sheet.caution),
    )
    line(length: 100%, stroke: 1pt)
    grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      text(size: 1.2em, weight: "bold", unbroken(sheet.name))
        + linebreak()
        + unbroken(sheet.address)
        + if sheet.boxes != none { linebreak() + small(sheet.boxes) },
      block(fill: luma(240), inset: 8pt, grid(
        columns: 2,
        column-gutter: 6mm,
        row-gutter: 3.2mm,
        align: (left + bottom, right + bottom),
        ..sheet.number,
        sheet.total.first(), text(size: 1.4em, weight: "bold", sheet.total.last()),
        ..if sheet.due != none { (sheet.due.first(), strong(sheet.due.last())) },
      )),
    )
    if sheet.warnings.len() > 0 {
      block(width: 100%, stroke: 1pt, inset: 8pt, strong(sheet.warnings.join("\n")))
    }
    grid(
      columns: (1.3fr, 1fr, 1.5fr, 1fr),
      column-gutter: 3mm,
      row-gutter: 4mm,
      inset: (left: 5pt),
      ..sheet.facts.map(field),
    )
    if sheet.readings != none {
      figures(sheet.readings, sheet.at("text_columns", default: 2))
    }
    if sheet.steps.len() > 0 { text(size: 0.92em, list(indent: 5pt, ..sheet.steps)) }
    charges(sheet)
    if sheet.notes.len() > 0 { list(..sheet.notes) }
    if sheet.recent != none {
      block(breakable: false, above: 6mm, {
        block(below: 2mm, inset: (left: 5pt), strong(sheet.recent.title))
        figures(sheet.recent, 6)
      })
    }
  })
}
