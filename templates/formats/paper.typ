// The look of the PDF that is made without TeX. It follows report.tex.
#let inputs = json("inputs.json")
#set document(title: inputs.title, date: none)
#set page(paper: "a4", margin: 2.5cm, numbering: "1")
#set text(font: "New Computer Modern", size: 11pt, lang: inputs.lang)
#set par(justify: true, leading: 0.6em, spacing: 1em)
#set smartquote(enabled: false)
#set list(indent: 1em)
#show heading: set block(above: 1.6em, below: 1em)
#show heading.where(level: 1): set text(size: 14.4pt)
#show heading.where(level: 2): set text(size: 12pt)
#show raw: set text(size: 1.05em)
#let qed = [#box(width: 1fr)#sym.wj#h(0.5em)#sym.wj$square.stroked$]

#set math.mat(column-gap: 0.7em, row-gap: 0.45em)
#show math.equation.where(block: true): set block(breakable: true, spacing: 1.1em)
#show math.equation.where(block: true): set par(leading: 0.8em)
// Displays come broken to the width of the page. What no break could fit is shrunk.
#show math.equation.where(block: true): it => context {
  let (natural, room) = (measure(it).width, 16cm)
  if natural <= room { it } else { scale(room / natural * 100%, reflow: true, block(width: natural, it)) }
}

#set figure(numbering: none)
#show figure: set block(spacing: 1.4em)
#show figure.caption: it => block(align(left, it.body))
#show figure.where(kind: table): set block(breakable: true)
#set table(stroke: none, inset: (x: 0.5em, y: 0.42em))
#set table.hline(stroke: 0.4pt)
#show table: set par(justify: false)
// Only a long table may break across pages.
#show table: it => block(stroke: (y: 0.8pt), inset: (y: 0.15em), breakable: measure(it, width: 16cm).height > 9cm, it)

#align(center, block(above: 0pt, below: 2.5em, inset: (top: 2em), {
  set par(justify: false)
  text(size: 17.28pt, inputs.title)
  if inputs.subtitle != "" { parbreak(); text(size: 12pt, inputs.subtitle) }
}))

