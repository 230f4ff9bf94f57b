"""The default strategy: a model-guided search and local searches compete for evaluations.

The files follow in the order in which a candidate passes through them, each with the known method
that it adapts. At every ask, `strategy` gives the turn to one of two routes. It goes by
`credit` (probability matching) and by `model/share`, which phases the model out.

The model-guided route, in `model/`, is Bayesian optimization in trust regions:

    search          The generator. All that it remembers is the `ModelState` in `state`. It draws a
                    local or a wide model by `credit`, and `share` says how much work a fit gets
    initial_design  Supplies the first candidates: Latin hypercubes, or maximin designs in rules
    frontier        Picks a parent on the front: random Tchebycheff scalarization, and later a
                    tournament for the sparsest part
    violations      Ranks the parents while none is feasible: normalized constraint violation
    basins          Picks the parent once a single objective stalls: multistart with clustering
    guided          Runs the steps below, and returns the best of the points that it tried
    encoding        Turns points into the models' inputs: one-hot coding of choices
    surrogate       Fits `mts_asktell.models` around the parent: Gaussian processes with Matern 5/2
                    and quadratic kernels, and warped inputs and outputs
    moves           Makes points to try: mutation, crossover and differential steps
    acquisition     Scores them: the expected gain, times the probability of feasibility. Trials
                    that are out: kriging believer and local penalization
    gains           Measures that gain: expected hypervolume improvement by box decomposition with
                    two or three objectives, and otherwise the additive epsilon indicator
    sqp             Makes more points from the best, to be scored likewise: trust-region sequential
                    quadratic programming on the models
    exact           Gives it the slopes of rules and of objectives that are formulas

The other route is a portfolio of local searches on a decomposition of the front, as in MOEA/D:

    portfolio       Picks a search by its recent gains: MTS's grading, by the same `credit`
    context         Gives it the space, the random numbers and the aims
    searches/       One of these yields the candidate:
      differential    Differential evolution among neighbours
      crossover       Uniform crossover with a neighbour
      polish          Coordinate descent from a good point, or from a perturbed one
      trajectory      A restart with grid scans along each coordinate, as in MTS
      evolution       MA-ES, a form of CMA-ES
      walk            Predictor-corrector continuation along the Pareto set
    descent         Serves `polish`, `trajectory` and `walk`: parabolic and secant line searches

Whichever route proposed it, the result comes back through `strategy` to both:

    aims            Keeps the best result for each *aim*, which is MOEA/D's weight vector: augmented
                    Tchebycheff scalarization, with the smaller violation first
    scale           Normalizes the objectives by the ideal and nadir points
    model/samples   Stores the results for the models, with their estimates if they are noisy, and
                    thins them by crowding distance
"""
