// A warning of unpaid bills. It fits one page, with the codes to pay by at its foot.
#import "common.typ": bold, data, letterhead, paper, rule, small, unbroken
#import "codes.typ": payment, qr, qr_width
#show: paper.with(size: 10pt, margin: (x: 18mm, y: 14mm))
#set block(spacing: 4.5mm)
#set par(spacing: 4.5mm)

#let LINE = 174mm

#for sheet in data.sheets {
  pagebreak(weak: true)
  grid(
    columns: (1fr, 74mm),
    column-gutter: 6mm,
    row-gutter: 0.9em,
    letterhead(sheet.office) + if sheet.phone != "" { linebreak() + sheet.phone },
    align(right, bold(size: 1.4em, data.title) + linebreak() + sheet.date),
    grid.hline(stroke: 1pt),
    pad(top: 1em, {
      bold(size: 1.2em, unbroken(sheet.name))
      for line in sheet.address_lines { linebreak() + unbroken(line) }
      if sheet.boxes != none { linebreak() + small(sheet.boxes) }
    }),
    pad(top: 0.7em, block(fill: luma(240), inset: 0.8em, grid(
      columns: (1fr, auto),
      row-gutter: 0.95em,
      align: (left + bottom, right + bottom),
      ..for (name, value) in sheet.facts { (name, bold(value)) },
    ))),
  )
  par(sheet.opening)
  table(
    columns: (1fr, auto),
    align: (left, right),
    inset: (x: 5pt, y: 0.5em),
    stroke: (x: none, top: none, bottom: rule),
    table.header(..sheet.header.map(small)),
    ..sheet.debts.flatten(),
    ..sheet.totals.flatten().map(bold),
  )
  block(width: 100%, stroke: 1pt, inset: 0.8em, bold(sheet.demand))
  par(bold(sheet.rights_title))
  list(spacing: 1.1em, ..sheet.rights)
  par(sheet.closing)
  v(1fr)
  block(breakable: false, {
    let side = qr_width(sheet)
    grid(columns: (1fr, side), column-gutter: 4mm, align: bottom, payment(sheet, LINE - side - 6mm), qr(sheet))
    par(small(sheet.maker + h(1fr) + sheet.foot))
  })
}
