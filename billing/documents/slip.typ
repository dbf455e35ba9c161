#import "common.typ": data, grey, letterhead, paper, rule, unbroken
#show: paper.with(size: 10.5pt, margin: (x: 20mm, y: 18mm))
#set par(spacing: 1.5em)
#set page(footer: context if counter(page).final().first() > 1 {
  align(right, text(size: 0.85em, fill: grey, counter(page).display("1 / 1", both: true)))
})

#let dots(width) = box(width: width, height: 0.8em, stroke: (bottom: (dash: "dotted", thickness: 0.5pt)))

#let figures(found) = text(size: if found.header.len() > 6 or found.wide_column > 0 { 0.85em } else { 1em }, table(
  columns: range(found.header.len()).map(x => if x == found.wide_column { 1fr } else { auto }),
  stroke: (x, y) => (bottom: rule),
  inset: (x: 6pt, y: 5pt),
  align: (x, y) => (if y > 0 and found.wide_column > 0 { top } else { bottom }) + if x < found.text_columns { left } else { right },
  table.header(..found.header.map(name => text(fill: grey, name))),
  ..found.rows.flatten(),
  ..found.total.map(cell => table.cell(fill: luma(240), strong(cell))),
))

#for sheet in data.sheets {
  letterhead(sheet.office)
  line(length: 100%, stroke: rule)
  block(below: 6mm, text(size: 1.5em, weight: "bold", sheet.title))
  layout(size => {
    let widest = calc.max(0pt, ..sheet.rows.map(row => measure(row.first()).width))
    grid(
      columns: (calc.min(widest + 1pt, size.width * 0.45), 1fr),
      column-gutter: 6mm,
      row-gutter: 1.1em,
      ..for (name, value) in sheet.rows {
        (text(fill: grey, name), if value == "" { dots(100%) } else { unbroken(value) })
      },
    )
  })
  if sheet.boxes != none { par(text(size: 0.8em, sheet.boxes)) }
  for paragraph in sheet.paragraphs { par(paragraph) }
  if sheet.table != none { figures(sheet.table) }
  for paragraph in sheet.closing { par(paragraph) }
  if sheet.signatures.len() > 0 {
    block(breakable: false, above: 16mm, grid(
      columns: (1fr,) * calc.clamp(sheet.signatures.len(), 2, 3),
      column-gutter: 8mm,
      row-gutter: 16mm,
      align: center,
      ..if sheet.signatures.len() == 1 { (none,) },
      ..sheet.signatures.map(who => stack(spacing: 4mm, dots(48mm), who, [#sheet.date #dots(30mm)])),
    ))
  }
}
