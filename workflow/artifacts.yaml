# What the workflow draws and shows. `reads` are paths under results/build.

figures:  # by module of runinspect.paper.figures
  landscapes:
    figure01_sinusoid:
      title: Figure 01. The sinusoid
      reads: [examples/sinusoid.json]
      caption: >-
        The function of equation (2), with one trial of gradient descent and inspection at the radius
        of Proposition 1.
    figure02_ackley:
      title: Figure 02. Ackley's function
      reads: []
      caption: Ackley's function in two dimensions.
    figure03_modified_ackley:
      title: Figure 03. The modified Ackley function
      reads: []
      caption: The surface and the contours of the modified Ackley function.
    figure04_gd_inspection:
      title: Figure 04. GD with 2-D inspection
      reads: [examples/ackley.json]
      caption: >-
        Gradient descent with inspection on circles, on the modified Ackley function: the path, and
        the objective along it.
    figure05_bcd_inspection:
      title: Figure 05. BCD with 1-D inspection
      reads: [examples/ackley.json]
      caption: >-
        Coordinate descent with inspection along each axis, on the modified Ackley function: the
        path, and the objective along it.
    audit_ackley_starts:
      title: Starts on the modified Ackley function
      reads: [tables/trials/ackley.csv]
      caption: The random starts that reach the global minimum, by solver and radius of inspection.
  clustering:
    figure06_gaussians:
      title: Figure 06. Four Gaussians
      reads: [examples/gaussians.json]
      caption: >-
        k-means on four Gaussian clouds. Left, the final clusters, with the centres where EM first
        stopped and where it ended. Right, the objective.
    figure07_iris_histogram:
      title: Figure 07. Iris, all runs
      reads: [tables/trials/iris.csv]
      caption: The final k-means objective on Iris from random starts, without and with inspection.
    figure08_iris_trial:
      title: Figure 08. Iris, one trial
      reads: [examples/iris.json]
      caption: >-
        One trial on Iris. Left, the final clusters in three of the four measurements, with the
        centres where EM first stopped and where it ended. Right, the objective.
  regression:
    figure09_tukey:
      title: Figure 09. Tukey regression
      reads: [examples/tukey.json]
      caption: Tukey's loss with the path of IRLS, and the lines fitted without and with inspection.
    figure10_sensing:
      title: Figure 10. Compressed sensing
      reads: [examples/sensing.json]
      caption: A true signal, and those that half, CD and CDI recover from the same start.
    figure11_logistic:
      title: Figure 11. Logistic regression
      reads: [examples/logistic.json]
      caption: >-
        One trial of PLI, whose first run is PL. Left, the objective. Right, the direction of each
        estimate beside the true one.
  theory:
    theory_proposition1:
      title: Proposition 1
      reads: &cases [tables/trials/theory.csv]
      caption: The sinusoid's true critical radius against the sufficient one, over a grid of (a, b).
    theory_theorem2:
      title: Theorem 2
      reads: *cases
      caption: Measured gaps and distances against the bounds of Theorem 2.
    theory_theorem3:
      title: Theorem 3
      reads: *cases
      caption: The smooth part's gradient at stationary points and R-local minimisers, against Theorem 3.
    theory_complexity:
      title: Complexity
      reads: *cases
      caption: Samples, escapes and accuracy of the real loop, against the estimates of Section 2.5.
    theory_overview:
      title: All statements
      reads: *cases
      caption: Measured over bound, for every case of every statement. A ratio above 1 is a violation.
  audit:
    audit_cells:
      title: Published means against ours
      reads: [tables/claims.csv]
      caption: >-
        The main means of Tables 1 and 2. Each bar is a 95% interval for a repeat of the experiment
        under one reading.
    audit_sensitivity:
      title: Sensitivity
      reads: [tables/sensitivity.csv]
      caption: >-
        Means with 95% intervals when one thing in the calibrated reading is changed. Above,
        compressed sensing; below, logistic regression.
    audit_restarts:
      title: Inspection against restarts
      reads: [tables/restarts.csv]
      caption: >-
        Inspection and random restarts of the same solver, at the same counted work. The word on the
        right names the winner by a paired 95% interval.

tables:  # the captions are in workflow/report
  table1_sensing: Table 1. Compressed sensing
  table2_logistic: Table 2. Logistic regression
  claims: Verdicts
  theory_checks: Checks of the theory
  success: Rates of success
  sensitivity: Sensitivity
  restarts: Inspection against restarts

notebooks:  # the scripts are in workflow/notebooks
  results:
    reads:
      - tables/claims.csv
      - tables/restarts.csv
      - tables/settings.json
      - tables/table1_sensing.csv
      - tables/table2_logistic.csv
      - tables/trials/iris.csv
      - tables/trials/sensing.csv
    imports: [runinspect.paper.experiments.runner, runinspect.paper.experiments.sensing]
  theory:
    reads: [tables/theory_checks.csv, tables/trials/theory.csv]
    imports: [runinspect.paper.theory.checks, runinspect.paper.theory.summary, runinspect.paper.figures.style]
  tutorial:
    reads: []
    imports: [runinspect._api]
