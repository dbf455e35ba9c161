// Columns have fixed widths where they can, since Typst lays an `auto` column out twice.
#import "common.typ": bold, data, grey, letterhead, paper, rule, small, unbroken
#import "codes.typ": has_two_qrs, payment, qr, qr_width
#show: paper.with(margin: (x: 16mm, y: 6mm))
#set block(spacing: 0.9em)
#set table(stroke: none, inset: (x: 5pt, y: 0.46em))

#let HALF_PAGE = 142.4mm
#let LINE = 178mm
#let shade = luma(240)
#let field((name, value)) = small(name) + linebreak() + if value.len() > 29 { unbroken(value) } else { value }

#let figures(found, sides) = table(
  columns: (1.3fr, ..found.header.slice(1).map(_ => 1fr)),
  align: range(found.header.len()).map(x => bottom + if x < sides { left } else { right }),
  stroke: (bottom: rule),
  table.header(..found.header.map(small)),
  ..found.rows.flatten(),
)

#let charges(sheet) = table(
  columns: (1fr, ..sheet.widths.map(letters => letters * 0.6em + 12pt)),
  align: (left, right, right, right),
  stroke: (bottom: rule),
  fill: (x, y) => if y > 0 and sheet.lines.at(y - 1).kind != "charge" { shade },
  table.header(..sheet.header.map(small)),
  ..for line in sheet.lines {
    let (item, ..rest) = line.cells
    for working in line.workings { item += linebreak() + h(1em) + small(working) }
    if line.kind == "charge" { (item, ..rest) } else { (bold(item), none, none, bold(rest.last())) }
  },
)

#let addressee(sheet) = {
  bold(size: 1.2em, unbroken(sheet.name))
  for line in sheet.address_lines { linebreak() + unbroken(line) }
  if sheet.boxes != none { linebreak() + small(sheet.boxes) }
}

#let amount(sheet) = block(fill: shade, inset: 0.8em, grid(
  columns: (1fr, auto),
  row-gutter: 0.95em,
  align: (left + bottom, right + bottom),
  ..sheet.number,
  sheet.total.first(), bold(size: 1.4em, sheet.total.last()),
  ..if sheet.due != none { (sheet.due.first(), bold(sheet.due.last())) },
))

#let head(sheet) = {
  grid(
    columns: (1fr, 70mm),
    column-gutter: 6mm,
    row-gutter: 0.9em,
    letterhead(sheet.office) + if sheet.phone != "" { linebreak() + sheet.phone },
    align(right, bold(size: 1.7em, sheet.title) + linebreak() + small(sheet.caution)),
    grid.hline(stroke: 1pt),
    pad(top: 0.8em, addressee(sheet)),
    pad(top: 0.5em, amount(sheet)),
  )
  if sheet.warnings.len() > 0 {
    block(width: 100%, stroke: 1pt, inset: 0.6em, bold(sheet.warnings.join("\n")))
  }
}

#let measuring(sheet, columns) = {
  grid(columns: columns, column-gutter: 2mm, row-gutter: 1em, inset: (left: 5pt), ..sheet.facts.map(field))
  if sheet.readings != none { figures(sheet.readings, sheet.at("text_columns", default: 2)) }
  if sheet.steps.len() > 0 { text(size: 0.92em, list(indent: 5pt, ..sheet.steps)) }
}

#let notes(sheet) = if sheet.notes.len() > 0 { list(..sheet.notes) }
#let apart(sheet) = if sheet.apart.len() > 0 {
  block(width: 100%, stroke: rule, inset: (x: 5pt, y: 0.5em), bold(sheet.apart.join("\n")))
}

#let foot(sheet) = small(sheet.maker + h(1fr) + sheet.number.join(" "))
#let stamp(sheet) = if sheet.stamp != none {
  rotate(-25deg, bold(size: 90pt, fill: rgb(190, 0, 0, 15%), sheet.stamp))
}

// Its number stands at its head and at its end, since a long bill runs onto a second page. As a
// page footer it would give each bill a style of its own, and Typst could reuse nothing.
#let whole(sheet) = page(margin: (x: 16mm, top: 14mm, bottom: 10mm), foreground: stamp(sheet), {
  set block(spacing: 4mm)
  head(sheet)
  measuring(sheet, (1.3fr, 1fr, 1.5fr, 1fr))
  charges(sheet)
  apart(sheet)
  notes(sheet)
  if sheet.recent != none {
    block(breakable: false, above: 6mm, {
      block(below: 2mm, inset: (left: 5pt), bold(sheet.recent.title))
      figures(sheet.recent, 6)
    })
  }
  v(1fr) // a float would have the page laid out twice
  block(breakable: false, {
    let side = qr_width(sheet)
    grid(columns: (1fr, side), column-gutter: 4mm, align: bottom, payment(sheet, LINE - side - 6mm), qr(sheet))
    par(foot(sheet))
  })
})

// Two to a sheet. The empty box makes it half a page high, and one that needs more takes it.
#let half(sheet) = block(breakable: false, spacing: 0pt, {
  set text(size: 7.6pt)
  set par(leading: 0.75em, spacing: 0.9em)
  // A bill in the ledger has more rows and a second code to fit in.
  let tight = has_two_qrs(sheet)
  set table(inset: (x: 5pt, y: 0.35em)) if tight
  let side = calc.max(36mm, qr_width(sheet))
  let recent = if sheet.recent != none {
    set par(leading: 0.58em) if tight
    par(bold(sheet.recent.title))
    grid(
      columns: (1fr, 14mm),
      align: (left, right),
      sheet.recent.header.join("\n"), sheet.recent.rows.first().join("\n"),
    )
  }
  grid(columns: (0pt, 1fr), block(height: HALF_PAGE), pad(top: 4mm, bottom: 3mm, {
    head(sheet)
    measuring(sheet, (1fr, 1fr, 1.5fr, 1fr, 1.6fr, 1fr))
    grid(
      columns: (1fr, side),
      column-gutter: 4mm,
      charges(sheet) + notes(sheet) + payment(sheet, LINE - side - 4mm),
      pad(top: 0.5em, recent + v(if tight { 0.5mm } else { 2mm }) + align(right, qr(sheet)) + apart(sheet)),
    )
    par(foot(sheet))
  }), grid.hline(stroke: (dash: "dashed", thickness: 0.3pt, paint: grey)))
})

#for sheet in data.sheets { if sheet.half { half(sheet) } else { whole(sheet) } }
