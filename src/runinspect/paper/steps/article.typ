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
#let checked(statement) = {
  let row = data.checks.at(statement)
  [#row.violations of #row.cases cases violate it, and the worst reaches
    #calc.round(100 * row.max_ratio, digits: 1)% of it]
}
#let stated(name, body) = block(inset: (left: 9pt, y: 2pt), stroke: (left: 1.5pt + luma(200)))[*#name.* #body]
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
The runinspect developers #h(1fr) runinspect #data.version, seed #data.seed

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

Older methods also alternate a local solver with a move away from its end. _Basin hopping_ perturbs the
point at random, runs the solver from there, and then accepts or rejects the run's end [6].
_Variable neighbourhood search_ changes the neighbourhood in which it perturbs systematically [7].
Run-and-Inspect differs in judging a sample before any run. A sample is therefore cheap, and a failed
inspection says something about a whole ball. But a sample on the slope of a deeper valley is
discarded, unless the sample is itself lower.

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

*Problems.* These are the objectives, and @settings has their solvers and inspections. We call the first
five the _small problems_, counting both data sets of _k_‑means.

- The _sinusoid_ is $F(x) = x^2 slash 2 + a (1 - cos b pi x)$, with $a = #config.sinusoid.a$ and
  $b = #config.sinusoid.b$. Starts are uniform within ±#config.sinusoid.box.
- The modified _Ackley function_ is $20 - 20 e^(-0.04 (x^2 + y^2)) - e^(0.7 (sin x y + sin y) + 0.2 sin x^2)$.
  Starts are uniform within ±#config.ackley.box.
- _k‑means_ minimises half the mean squared distance from a point to its nearest centre. The data are four
  Gaussian clouds of #config.gaussians.points_per_cluster points in the plane, with four centres, or the
  Iris data [4], with three. Starts are random data points.
- _Tukey regression_ fits a line to #config.tukey.points points, of which
  #calc.round(100 * config.tukey.outlier_fraction)% have extra noise. It minimises the mean of
  $rho(r) = c^2 (1 - (1 - r^2 slash c^2)^3) slash 6$, which stays at $c^2 slash 6$ for residuals beyond
  $c = #config.tukey.cutoff$. Starts are uniform within ±#config.tukey.box.
- _Compressed sensing_ minimises $norm(A x - b)^2 slash 2 + lambda sum_j sqrt(abs(x_j))$, for
  $m = #config.sensing.sizes.map(str).join(", ")$ exact measurements of $2 m$ unknowns, of which
  #calc.round(100 * config.sensing.density)% are nonzero.
- _Sparse logistic regression_ minimises the summed logistic loss on #config.logistic.points points with
  #config.logistic.features features, plus $beta sum_j p(theta_j)$. The minimax concave penalty is
  $p(t) = lambda abs(t) - t^2 slash (2 gamma)$ up to $abs(t) = gamma lambda$, and constant beyond. Here
  $lambda = #config.logistic.lam$, $gamma = #config.logistic.gamma$, and
  $beta = #config.logistic.beta_intercept - #config.logistic.beta_slope K$ for $K$ true nonzeros.

#figure(kind: table, placement: auto, caption: [
  The settings of the paper's experiments. Rings lie $Delta R$ apart. The paper leaves several values of $nu$
  unstated, and we chose those.
], text(size: 8.8pt, table(
  columns: 7, stroke: none, inset: (x: 6pt, y: 2.5pt), align: (x, _) => if x < 3 { left } else { right },
  table.hline(stroke: 0.7pt),
  table.header([*Problem*], [*Solver*], [*A block*], $R$, $Delta R$, $nu$, [*Trials*]),
  table.hline(stroke: 0.4pt),
  ..(
    ("sinusoid", [Sinusoid], [gradient descent, step #config.sinusoid.step], [the variable]),
    ("ackley", [Ackley], [gradient descent, step #config.ackley.step], [both variables, or each]),
    ("gaussians", [Gaussians], [Lloyd's method (EM)], [one centre]),
    ("iris", [Iris], [Lloyd's method (EM)], [one centre]),
    ("tukey", [Tukey], [reweighted least squares], [both variables]),
    ("sensing", [Sensing], [coordinate descent], [a nonzero and a zero]),
    ("logistic", [Logistic], [prox-linear, step #config.logistic.step], [a nonzero and a zero]),
  ).map(((key, ..words)) => (
    ..words, ..("radius", "radius_step", "nu", "trials").map(each => str(config.at(key).at(each))),
  )).flatten(),
  table.hline(stroke: 0.7pt),
))) <settings>

*Readings.* The paper leaves some settings unstated, and some stated ones contradict its tables. So we
ran the two tables under more than one _reading_ of the text.

- The _printed_ reading takes every stated value and formula as it stands.
- The _calibrated_ reading makes a few changes that we fitted to the published tables. We tried about
  200 settings to find them. So a match under it shows only that a nearby experiment gives the number,
  and not that the authors ran that experiment.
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
counts the solver's iterations and the calls of the objective.

= The theory

The paper writes the objective as $F = f + r$. The smooth part $f$ has an $L$‑Lipschitz gradient, obeys
the Polyak–Łojasiewicz inequality $norm(nabla f)^2 >= 2 mu (f - min f)$, and has its minimisers within $M$ of each
other. The rough part obeys $abs(r(x) - r(y)) <= alpha norm(x - y) + 2 beta$. A point is _$R$‑local_ if no point
within $R$ of it is lower.

We checked each bound on functions whose constants are known, and whose local minimisers can all be
listed. A check can refute a bound and show how tight it is, but cannot prove it. Most cases are random
functions. We designed the others to come near a bound, so that a misstated constant would be noticed.

#stated[Proposition 1][On the sinusoid with $a > 0$, only the global minimiser is $R$‑local once
  $R >= min(2 sqrt(a), 2 slash abs(b))$.]
We measured the radius that is really needed, and compared it with this bound: #checked("Proposition 1").
Only the second branch is tight. The first is #n.RadiusBoundSlack times the radius needed.

#stated[Theorem 2][Suppose that $norm(nabla f) <= delta$ at $x$ and at every global minimiser. Then
  $F(x) - min F <= delta^2 slash (2 mu) + 2 beta$ if $alpha = 0$. For any $alpha$, the gap is at most
  $(delta^2 + 2 alpha delta) slash mu + alpha M + 2 beta$, and $x$ is within $2 delta slash mu + M$ of a
  global minimiser.]
For the first bound, #checked("Theorem 2.1"). For the second, #checked("Theorem 2.2"). For the distance,
#checked("Theorem 2.2: distance").

#stated[Theorem 3][At an $R$‑local minimiser, $norm(nabla f) <= alpha + max(4 beta slash R, 2 sqrt(beta L))$.
  If $r$ is differentiable and $beta = 0$, then $norm(nabla f) <= alpha$ at every stationary point.]
This supplies the $delta$ of Theorem 2, and so turns a local property into a global bound. For the first
bound, #checked("Theorem 3.2"). For the second, #checked("Theorem 3.1").

#stated[The complexity estimate][Split $d$ variables into blocks of $d'$. Take $nu = beta$, a grid of density
  $sqrt(beta slash L)$, $R$ six times that, and $alpha < sqrt(beta L)$. The method makes at most
  $(F(x^0) - min F) slash nu$ escapes. An inspection takes samples in proportion to $d slash d'$, and
  exponentially many in $d'$. The final gap is at most
  $4 (d slash d') (alpha + 7.5 sqrt(beta L))^2 slash mu$, which is the paper's equation (18).]
For the bound on the escapes, #checked("Complexity: escapes"). The samples grow as the paper says, with
one constant corrected (@errata). For equation (18), #checked("Complexity: error bound"). That bound is
#n.ErrorBoundSlack times the largest gap that we found.

@checks shows these checks and those of the paper's other statements. For #n.PaperTightBounds of its
#n.PaperBounds bounds, some case comes within 10%. Without the designed cases, that is true of only
#n.PaperTightBoundsUndesigned.

#picture("theory_overview", width: 92%) <checks>

= The published results

#conclusion("theory")

#conclusion("tables") @cells shows each number.

#picture("audit_cells", width: 92%) <cells>

== The small experiments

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
@cells sets all three readings beside the published values, and @gains gives the gains.

#conclusion("logistic")
#if-found("logistic")[So a gain under the calibrated reading is no evidence that the paper's own
  problem needs inspection.]
The training data are separable, so the coefficients can grow without end, and an objective depends on
when the solver is stopped. The paper does not state its stopping rule, and we could not explain its
counts of iterations.

#picture("study_logistic") <gains>

= When the method works

The next experiments are ours, and all but one use the five small problems. On the Ackley function we
shorten the step to #config.radius.problems.ackley.step, and halve it whenever it overshoots, so that the
runs converge. On the Gaussians we take the optimum, without proof, from a run that starts at the true means.

== Is inspection worth its cost?

A sample costs one call, and a run of that gradient descent costs about a thousand, which favours any method
that makes few runs. So on the two test functions we also used gradient descent with Armijo's backtracking,
and L‑BFGS‑B. From #config.baselines.trials starts on each problem, we recorded the work that each method
took to reach the optimum (@baselines). The controls are restarts, one run from the lowest of
#config.baselines.sample_size random starts (repeated if it misses), and SciPy's basin hopping with a first
step of $R$. The first two know the region of the starts, which holds the optimum, and inspection does not.

Besides the paper's radius, we tried _rings of all radii_. They shrink by a factor of $sqrt(2)$, from about
twenty times the magnitude of each variable to a four-hundredth of it, so they need no $R$. The figure
also shows our library's default. That adds basin hopping and restarts to these rings, so it is no evidence for
the paper.

#conclusion("when")

#conclusion("solver")

A second comparison covers all seven problems, and charges one call for each sample.
#counts.at("Against restarts, at one call per sample")

#picture("study_baselines") <baselines>

== How does success depend on the radius?

We multiplied the paper's $R$ by #config.radius.factors.map(str).join(", ", last: " and "), kept its number
of rings, and ran #config.radius.trials starts on each problem (@radius). #conclusion("radius")
A larger $R$ spreads the rings further apart, so they can step over a valley.

#picture("study_radius") <radius>

== Can the radius be dropped?

The last column of each panel of @radius has the rings of all radii. We designed those rings on the Ackley
function, on Iris and on rippled bowls, so their gain on the Ackley function is no independent evidence.
#conclusion("default")

The rings take their scale from the point, so we also added #config.baselines.shift to every variable.
#conclusion("origin")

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
  step and the penalty's weight, and the step 0.5 does not descend. The training data are separable, so the
  objective may have no minimiser. The table's own ratios of
  iterations run from about 2 to 6, where the text says 3 to 6.

= Conclusion

This is a partial replication, and the abstract gives its findings. For someone who wants to use the
method, we draw this advice from them.

#if-found("when")[- If you can draw starts from a region that holds the optimum, try restarts first.]
#if-found("solver")[- If a run costs hundreds of calls, evaluate a random sample and run from its lowest point.]
#if-found("dimension")[- Use the paper's inspection where restarts cannot succeed and moving one small block is enough to escape, as on ripples along the axes in many variables. Choose $R$ at least as large as the distance between valleys.]
#if-found("default")[- Keep $nu$ small, since a large threshold can turn down the samples that lead to the optimum.]
- Check that your solver descends and converges before you credit the inspection with a gain.

Our own experiments use few and small problems, so they show where the method can win or lose, and not
how often it does. To rebuild this article, run `snakemake --cores 8` in the runinspect package. Its page
`docs/replication.md` gives the verdict on each claim, and `runinspect.paper.replay` solves any trial again
with any setting changed.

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
+ The SciPy developers. The manual of `scipy.optimize.basinhopping`, which credits the method to D. J. Wales and
  J. P. K. Doye (1997).
+ P. Hansen, N. Mladenović and J. A. Moreno Pérez. Variable neighbourhood search: methods and applications.
  #link("https://doi.org/10.1007/s10479-009-0657-6")[doi:10.1007/s10479-009-0657-6]. We read its abstract.
