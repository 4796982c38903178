// docs/article.pdf. A sentence about a result must come from `findings` or `counts`, or hold only
// numbers from `n`, so that another seed cannot make it false. The errata do not depend on a seed.
#let data = json(bytes(sys.inputs.data))
#let (numbers: n, findings, counts, captions, settings: config) = data
#let title = "When does the Run-and-Inspect Method work? A replication of Chen, Sun and Yin"
#let accent = rgb("#9b1c1c")

#set document(title: title, author: "The runinspect developers", date: none)
#set page(paper: "a4", margin: (x: 2.3cm, y: 2.1cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.56em, spacing: 0.95em)
#set heading(numbering: "1.1")
#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 12pt)
#show heading.where(level: 2): set text(size: 10.5pt)
#show "'": "’"
#show link: set text(fill: accent)
#show figure.caption: it => align(left, text(size: 8.8pt)[*#it.supplement #context it.counter.display().* #it.body])
#show figure.where(kind: table): set figure.caption(position: top)

#let conclusion(topic) = [*#findings.at(topic).conclusion* #findings.at(topic).evidence]
#let if-found(topic, body) = if findings.at(topic).supported { body }
#let picture(name, width: 100%) = figure(
  image("/figures/" + name + ".pdf", width: width), caption: captions.at(name), placement: auto,
)
#let results(name) = {
  let (columns, rows, labels, legend) = data.at(name)
  let cell(value) = if value.ends-with(regex("[†‡]")) {
    value.clusters().slice(0, -1).join() + box(width: 0pt, align(left, value.last()))
  } else { value }
  figure(kind: table, caption: captions.at(name), placement: auto, text(size: 8.3pt)[
    #table(
      columns: columns.len(), stroke: none, inset: (x: 7pt, y: 2.3pt),
      align: (x, _) => if x < labels { left } else { right },
      fill: (_, y) => if y > 0 and rows.at(y - 1).at(labels - 1) == "published" { luma(238) },
      table.hline(stroke: 0.7pt),
      table.header(..columns.map(each => strong(each.replace("epsilon", "ε")))),
      ..rows.map(row => (if row.first() != "" { table.hline(stroke: 0.4pt) }, ..row.map(cell)))
        .flatten().filter(each => each != none),
      table.hline(stroke: 0.7pt),
    )
    #align(left, legend.join(" "))
  ])
}

#text(fill: accent, size: 9pt, smallcaps[Replication / Optimisation])
#v(-0.3em)
#par(justify: false, text(size: 16pt, weight: "bold", hyphenate: false, title))
The runinspect developers #h(1fr) runinspect #data.version, seed #str(config.seed)

#block(fill: luma(245), inset: 10pt, width: 100%)[
  *Abstract.* The Run-and-Inspect Method of Chen, Sun and Yin runs a local solver, samples a ball
  around the point where it stops, and resumes from the first clearly better sample. We repeated the
  preprint's experiments, checked its bounds numerically, and ran further experiments to learn when
  the method is worth using.
  #findings.values().filter(each => each.leading).map(each => each.conclusion).join(" ")
]

= Introduction

A local solver stops in the nearest valley. Chen, Sun and Yin [1, 2] add an _inspection_ to any such
solver. After each _run_ of the solver, the inspection evaluates the objective on rings around the
run's end, from a radius $R$ inwards. A sample that is lower by more than a threshold $nu$ is an
_escape_, and the next run starts from it. The method ends when an inspection finds no escape
(@path). In many variables, the inspection moves one small _block_ of variables at a time.

The paper proves that the final point is nearly a global minimiser if the objective is a smooth,
strongly convex bowl plus a bounded disturbance. It then applies the method to two test functions,
_k_‑means, robust regression, compressed sensing and sparse logistic regression. It does not compare
the method with restarting the solver at random, and it calls the choice of $R$ ad hoc.

We ask two things. Do the published results follow from the published text? And when should someone
use the method, and with what radius? We worked from the preprint [1], and found no code by its
authors. All numbers of sections, equations and tables of theirs refer to the preprint. We did not
compare the journal version [2], which may have corrected some of what we report.

#picture("figure04_gd_inspection") <path>

= Methods

*Implementation.* We wrote the method and the solvers from the paper's description, in Python with
NumPy, SciPy and Numba. A Snakemake workflow [3] derives every random draw from one seed, and builds
every table and figure and this article. Each of our conclusions has a test of the tables. If a run
with another seed fails the test, the article says so in place of the conclusion.

*Readings.* The paper leaves some settings unstated, and some stated ones contradict its tables. So we
ran the two tables under more than one _reading_ of the text.

- The _printed_ reading takes every stated value and formula as it stands.
- The _calibrated_ reading makes a few changes that we fitted to the published tables. A match under
  it shows that a nearby experiment gives the number, and not that the authors ran that experiment.
- The _stable_ reading, for logistic regression only, keeps the paper's data and corrects its proximal
  operator. Its step is #config.logistic.readings.stable.relative_step/$L$, where $L$ is the Lipschitz
  constant of the loss's gradient. It is fitted to nothing.

*Verdicts.* A published number holds if it lies in a 95% interval for a repeat of the experiment, and
does not depend on our own cap on steps or escapes. A claimed gain over a rival holds if it is clearly
above zero, and a repeat could gain as much as was published. We made some of these rules stricter
after seeing the results. Brackets in the text are 95% intervals, with no correction for their number.

*Success and cost.* A start is _solved_ if the last run ends within 0.001 of the optimum. We proved the
optima by covering the domain with cells: everywhere for the test functions, and in a large box for
robust regression. For _k_‑means we proved only that no single centre can be moved to gain. _Work_
counts the solver's iterations and the calls of the objective. Restarts begin with the same first run,
and then get the work that inspection took, its last inspection included.

= The published results

#conclusion("tables")

== The theory and the small experiments

#conclusion("theory") Most of those cases are random functions, and some are designed to come near a
bound, so that a misstated constant would be noticed. For #n.PaperTightBounds of the bounds, some case
comes within 10%. The paper's final error bound, its equation (18), is
#n.ErrorBoundSlack times the largest error that we found.

On the modified Ackley function the paper's step is too long to converge far from the centre, so we
count the runs that converge to a wrong point, which we call _trapped_, apart from those that never
converge. #counts.at("Ackley")

#counts.at("k-means and Tukey")

== Compressed sensing

@sensing gives the compressed sensing results. The published objectives cannot come from the stated
$lambda = 0.05$, whatever the solver (@errata). The calibrated reading takes
$lambda = #config.sensing.readings.calibrated.lam$, inverts the coordinate step, lets the number of true
nonzeros vary, and starts at random. The paper does not state its start, and the start matters.
#conclusion("sensing") They have $m = #config.sensing_sensitivity.sizes.map(str).join(", ")$ measurements.

#results("table1_sensing") <sensing>

== Does inspection help sparse logistic regression? <logistic-question>

The paper's step of 0.5 is far too long for its data, so in the printed reading the objective does not
fall steadily, and a run may stop only at our cap. There are two ways to make the solver descend. The
calibrated reading scales the data down and keeps the step. That changes the problem, since the
penalty then weighs far more against the loss. The stable reading keeps the data and shortens the step.
@logistic gives all three readings, and @gains the gains.

#conclusion("logistic")
#if-found("logistic")[So a gain under the calibrated reading is no evidence that the paper's own
  problem needs inspection.]
We could not explain the published counts of iterations, which depend on a stopping rule that the paper
does not state.

#picture("study_logistic") <gains>
#results("table2_logistic") <logistic>

= When the method works

The next experiments are ours. Three of them use the five small problems whose optimum is known: the
sinusoid of the paper's introduction, its modified Ackley function, _k_‑means on four Gaussians and on
the Iris data [4], and regression under Tukey's loss. On the Ackley function we shorten the step to
#config.radius.problems.ackley.step, and halve it whenever it overshoots, so that the runs converge.
On the Gaussians we take the optimum, without proof, from a run that starts at the true means.

== How does success depend on the radius?

We multiplied the paper's $R$ by #config.radius.factors.map(str).join(", ", last: " and "), kept its number
of rings, and ran #config.radius.trials starts on each problem (@radius). #conclusion("radius")
A larger $R$ spreads the rings further apart, so they can step over a valley.

#picture("study_radius") <radius>

== Can the radius be dropped?

Rings whose radii shrink by a constant factor cover many scales with few samples. Ours shrink by
$sqrt(2)$, from twice the magnitude of each variable to a four-hundredth of it. Before the inspection
gives up, three more passes reach further out and fall between the earlier rings. These rings are the
default of our library's `run_and_inspect`, which then needs only the objective, the solver and a start.
We tried our designs on the Ackley function, on Iris and on rippled bowls, so the Gaussians and Tukey's
loss are the fairer test. The default also has a far smaller $nu$ than the paper's, which lets more
samples through.

#conclusion("default")

== Is inspection better than restarts?

#conclusion("when")
We also compared the two at the paper's own radius and step, and on the sparse problems in the
calibrated reading. There
inspection clearly wins #n.RestartComparisonsWon of #n.RestartComparisons comparisons, and clearly loses
#n.RestartComparisonsLost. That charges one call of the objective for each sample. Code that reuses work
between samples can make them far cheaper, as ours does for the sparse problems.

== Do blocks beat the curse of dimension?

The paper's abstract says that inspecting blocks overcomes the curse of dimension. We summed its
sinusoid over #calc.min(..config.dimension.dimensions) to #n.LargestDimension variables, and inspected one
variable at a time, at a radius that suffices in one variable. We then rotated the function at random,
which keeps its minima and their depths (@dimension). #conclusion("dimension")
A failure does not contradict the paper's theorems, whose bound on the error grows with the number
of blocks.

#picture("study_dimension") <dimension>

== Is sampling from the outside in more efficient?

The paper says that it is, without a measurement. We tried the same rings in both orders, from
#config.order.trials starts on each problem (@order). #conclusion("order")
The last inspection finds nothing, so it costs the same in either order.

#picture("study_order") <order>

= Errata <errata>

None of these errors overturns a theorem. The package's page of errata gives a counterexample and a
repair for each, and lists some smaller slips.

- *Hypotheses.* Proposition 1 needs $a > 0$, and $|b|$ for $b$. Theorems 4 and 6 need Assumption 4.
  Theorems 8 and 9 need the samples to lie in the ball. Proposition 10 needs a strict inequality.
- *A large $R$ does not make the method global,* though the paper says so. The claim holds for a point with
  nothing lower in its ball, but the method only samples the ball.
- *The complexity estimate.* The constant $ln(pi e slash 2) slash 2$ is 0.726, and not 0.54. The grid
  points inside the ball do not cover it. Equation (19) leaves out the solver and the last inspection.
- *The Ackley function.* The step 1/40 is unstable at minima far from the centre.
- *Compressed sensing.* With $lambda = 0.05$, the true signal alone has an objective well above the
  published ones, which the table says the rival almost never undercuts. The step $mu$ should be
  $1 slash norm(A_j)^2$, and equation (22) has the wrong linear coefficient.
- *Logistic regression,* whose design is from Shen and Gu [5]. The printed proximal operator ignores the
  step and the penalty's weight, and the step 0.5 does not descend. The table's own ratios of
  iterations run from about 2 to 6, where the text says 3 to 6.

= Conclusion

This is a partial replication, and the abstract gives its findings. For someone who wants to use the
method, we draw this advice from them.

- Compare it with restarts of your solver at the same cost, since restarts are simpler.
  #if-found("when")[Expect inspection to win if your local minima are ripples on a larger bowl, and if
  few random starts reach the optimum.]
#if-found("default")[- Begin with the default rings. Choose a radius yourself only if their cost matters.]
#if-found("dimension")[- In many variables, use it only if you can name small blocks such that moving one block is enough to escape.]
- Check that your solver descends and converges before you credit the inspection with a gain.

Our own experiments use few and small problems, so they show where the method can win or lose, and not
how often it does. To rebuild this article, run `snakemake --cores 8` in the runinspect package. Its page
`docs/replication.md` gives the verdict on each claim, and `tables/trials/` holds every trial.

#heading(numbering: none)[References]
#set text(size: 9pt)
#set enum(numbering: "[1]")
+ Y. Chen, Y. Sun and W. Yin. Run-and-Inspect Method for Nonconvex Optimization and Global Optimality
  Bounds for R-Local Minimizers. Preprint, #link("https://arxiv.org/abs/1711.08172")[arXiv:1711.08172].
  It has two versions, and we do not know which of them our copy is.
+ Y. Chen, Y. Sun and W. Yin. The same title. _Mathematical Programming_ 176, 39–67, 2019.
  #link("https://doi.org/10.1007/s10107-019-01397-w")[doi:10.1007/s10107-019-01397-w].
+ F. Mölder and others. Sustainable data analysis with Snakemake. _F1000Research_ 10, 33, 2021.
+ R. A. Fisher. The use of multiple measurements in taxonomic problems. _Annals of Eugenics_ 7, 179–188, 1936.
+ X. Shen and Y. Gu. Nonconvex Sparse Logistic Regression with Weakly Convex Regularization.
  #link("https://arxiv.org/abs/1708.02059")[arXiv:1708.02059].
