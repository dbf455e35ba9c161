#let data = json(bytes(sys.inputs.data))
#let grey = luma(85)
#let rule = 0.5pt + luma(175)
#let small = text.with(size: 0.87em, fill: grey)
#let bold = text.with(weight: "bold")

#let paper(size: 9.5pt, margin: (x: 16mm, y: 14mm), body) = {
  set document(title: data.title, date: none)
  set page(paper: "a4", margin: margin)
  set text(font: "Sarabun", size: size, lang: data.language, hyphenate: false)
  set par(leading: 0.85em) // room for two marks above a Thai letter
  body
}

// Thai has no spaces between words, so a line could break inside a name. A box keeps each part
// whole, unless the part alone is wider than the line.
#let unbroken(name) = {
  show regex("[!-~]{30,}"): long => long.text.clusters().join(sym.zws)
  name.split(" ").map(box).join(" ")
}

#let letterhead(office) = {
  if data.issuer != "" { text(size: 1.3em, weight: "bold", unbroken(data.issuer)) + linebreak() }
  unbroken(office)
}
