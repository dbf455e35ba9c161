// How to pay, with the barcode and the QR codes.
#import "common.typ": bold, small

#let QR_SIDE = 22mm
#let QR_GAP = 7mm // so that a phone can be aimed at one alone
#let picture(svg, ..size) = image(bytes(svg), format: "svg", fit: "stretch", ..size)

#let payment(sheet, most) = {
  let (code, how) = (sheet.barcode, sheet.how_to_pay)
  if how != none { par(bold(how.first()) + " " + how.last()) }
  if code != none {
    block(below: 1.5mm, picture(code.bars, width: calc.min(code.modules * 0.3mm, most), height: 10mm))
    par(code.text)
  }
}

#let has_two_qrs(sheet) = sheet.barcode != none and sheet.barcode.thai_qr != none
#let qr_width(sheet) = if has_two_qrs(sheet) { 2 * QR_SIDE + QR_GAP } else { QR_SIDE }
#let square = picture.with(width: QR_SIDE, height: QR_SIDE)
#let qr(sheet) = if has_two_qrs(sheet) {
  grid(
    columns: (QR_SIDE, QR_SIDE),
    column-gutter: QR_GAP,
    row-gutter: 2.5mm,
    align: center,
    square(sheet.barcode.qr), square(sheet.barcode.thai_qr),
    ..sheet.barcode.captions.map(small.with(size: 6.5pt)),
  )
} else if sheet.barcode != none { square(sheet.barcode.qr) }
