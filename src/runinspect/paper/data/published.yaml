# Every number that the preprint publishes, used for comparison only. Each is text, because its
# last digit says how it was rounded: Table 2's iterations have three significant figures.
table1:
  trials: 100
  columns: [m, algorithm, a, b, c, objective]
  rows:
    - [25, half, "47.73", "2", "2", "0.0365"]
    - [25, CD, "62.40", "25", "27", "0.0272"]
    - [25, CDI, "83.95", "65", "69", "0.0208"]
    - [50, half, "46.43", "0", "0", "0.0736"]
    - [50, CD, "76.39", "24", "32", "0.0443"]
    - [50, CDI, "92.34", "57", "68", "0.0369"]
    - [100, half, "44.31", "0", "0", "0.1622"]
    - [100, CD, "85.97", "10", "18", "0.0795"]
    - [100, CDI, "94.31", "54", "76", "0.0756"]
table2:
  trials: 100
  columns: [K, epsilon, algorithm, iterations, inspections, objective_mean, objective_var, error_mean, error_var]
  rows:
    - [5, 0.01, PL, "594", null, "48.0", "305", "7.26", "1.55e-03"]
    - [5, 0.01, PLI, "3.43e3", "11.43", "26.8", "44.9", "3.79", "5.43e-04"]
    - [5, 0.1, PL, "601", null, "52.7", "409", "7.81", "1.29e-03"]
    - [5, 0.1, PLI, "2.28e3", "7.98", "33.8", "51.9", "4.38", "5.43e-04"]
    - [10, 0.01, PL, "1.04e3", null, "43.6", "87.0", "8.42", "8.68e-04"]
    - [10, 0.01, PLI, "2.61e3", "4.78", "33.5", "35.9", "5.73", "5.73e-04"]
    - [10, 0.1, PL, "990", null, "47.5", "87.2", "9.41", "9.88e-04"]
    - [10, 0.1, PLI, "2.37e3", "3.86", "36.3", "40.1", "5.69", "5.50e-04"]
    - [15, 0.01, PL, "1.60e3", null, "36.2", "54.3", "7.85", "8.29e-04"]
    - [15, 0.01, PLI, "3.01e3", "3.21", "29.2", "17.5", "5.77", "5.20e-04"]
    - [15, 0.1, PL, "1.57e3", null, "37.1", "40.2", "7.80", "8.30e-04"]
    - [15, 0.1, PLI, "2.82e3", "2.77", "30.7", "16.0", "6.66", "4.63e-04"]
text:
  complexity.exponent: "0.54"
  complexity.c1: "7.5"
  complexity.c2: "4"
  gaussians.escape: "block 3, radius 10, angle 7π/10"
  iris.stuck: "109"
  iris.stuck_objective: "0.48"
  iris.rescued: "500"
  iris.objective: "0.263"
  iris.radius: "2"
  iris.inspections: "1"
  sensing.missed: "x116, x134"
  logistic.cost_lowest: "3"
  logistic.cost_highest: "6"
iris_trials: 500
