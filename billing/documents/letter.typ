#import "common.typ": data, letterhead, paper, rule, unbroken
#show: paper.with(size: 11pt, margin: (x: 25mm, y: 22mm))
#set par(spacing: 1.6em, leading: 0.95em)

#for sheet in data.sheets {
  pagebreak(weak: true)
  letterhead(sheet.office)
  line(length: 100%, stroke: rule)
  align(right, sheet.date)
  grid(
    columns: (auto, 1fr),
    column-gutter: 6mm,
    row-gutter: 1.2em,
    strong(sheet.subject.first()), strong(sheet.subject.last()),
    strong(sheet.to), unbroken(sheet.name),
    ..if sheet.address != "" { (none, unbroken(sheet.address)) },
    ..if sheet.boxes != none { (none, text(size: 0.8em, sheet.boxes)) },
    none, sheet.account.join(" "),
  )
  v(4mm)
  par(sheet.opening)
  list(indent: 6mm, spacing: 1.2em, ..sheet.points)
  for paragraph in sheet.closing { par(paragraph) }
  v(8mm)
  pad(left: 50%, align(center, block(breakable: false, {
    sheet.farewell
    v(16mm)
    line(length: 60mm, stroke: (dash: "dotted", thickness: 0.5pt))
    unbroken(sheet.office)
  })))
}
