"""Models of one or two states, where regions, signs, powers and delays can be the whole story."""

from fractions import Fraction

from .sketch import Sketch


def single(sketch: Sketch) -> None:
    """One population on a line."""
    model, lore = sketch.model, sketch.lore
    r, capacity = sketch.rate("r"), sketch.rate("K")
    level, threshold = "K", "r/K"
    match sketch.pick(harvest=3, quota=2, allee=2, supply=2, power=2, delayed=3):
        case "harvest":
            rate = f"{r}*x*(1 - x/{capacity}) - {sketch.switch('h')}*x"
            level, threshold = "K*(1 - h/r)", "h/r"
            lore.critical.append(("O", "r", "h"))
            lore.rates += ["r - h", "h - r"]
        case "quota":
            rate = f"r*x*(1 - x/K) - {sketch.switch('h')}"
            level, threshold = "K*(1 + sqrt(1 - 4*h/(r*K)))/2", "4*h/(r*K)"
        case "allee":
            rate, threshold = f"r*x*(x - {sketch.rate('L')})*(K - x)", "L/K"
            lore.points["P2"] = {"x": "L"}
        case "supply":
            rate, level = "r*(K - x^2)", "sqrt(K)"
        case "power":
            exponent = sketch.random.choice(["p", "(1 - p)"])
            if exponent == "p":
                sketch.rate("p")
            else:
                model.values["p"], model.shares, model.assume = Fraction(1, 2), ["p"], ["p < 1"]
            rate, threshold = f"r*x^{exponent} - K*x", "p"
        case _:
            rate, threshold = f"r*x*(1 - x(t - {sketch.rate('tau')})/K)", sketch.random.choice(["r*tau", "r*tau/2"])
    model.equations["x"] = rate
    lore.points |= {"O": {"x": "0"}, "P1": {"x": level}}
    lore.thresholds.append(threshold)
    lore.lyapunov += [("x", "O"), (f"(x - {level})^2", "P1"), (f"x - {level}*log(x)", "P1")]
    lore.bounds += [f"x <= {level}", "x <= K", "x >= K/2", "x/(K - x) >= 0"]
    lore.relations += [f"x == {level}", "x <= K"]
    lore.rates.append("-r")
    edges = ["x > 0", f"x <= {level}", f"x < {level}", "x >= K - 1", "0 < x < 2*K", "x != r", "x <= r"]
    if sketch.chance(0.5):
        model.region.append(sketch.random.choice(edges))


def stages(sketch: Sketch) -> None:
    """Young and adults, with an offspring number."""
    model, lore = sketch.model, sketch.lore
    births = f"{sketch.rate('phi')}*A"
    if sketch.chance(0.3):
        births = f"(1 - {sketch.share('u')})*{births}"
    offspring = births.removesuffix("*A")
    match sketch.pick(room=2, crowding=2, delayed=1):
        case "room":
            births += f"*(1 - L/{sketch.rate('K')})"
            model.region += ["L <= K"] * sketch.chance(0.7)
        case "crowding":
            sketch.flow("L", None, f"{sketch.switch('K')}*L^2")
        case _:
            births += f"(t - {sketch.rate('tau')})/(1 + {sketch.rate('K')}*A)"
    sketch.flow(None, "L", births)
    sketch.move("L", "A", sketch.rate("gamma"))
    sketch.move("L", None, sketch.switch("mu"))
    sketch.move("A", None, sketch.rate("delta"))
    sketch.write(["L", "A"])
    model.infected, model.new_infections = ["L", "A"], {"L": births}
    lore.r0 = f"{offspring}*gamma/((gamma + mu)*delta)"
    lore.thresholds.append(lore.r0)
    young = f"K*(1 - 1/({lore.r0}))"
    lore.points |= {"P0": sketch.point(), "P1": sketch.point(L=young, A=f"gamma*{young}/delta")}
    model.disease_free = [lore.points["P0"]]
    lore.critical.append(("P0", "phi", f"1/({lore.r0.replace('phi', '1')})"))
    lore.lyapunov += [("gamma*L + (gamma + mu)*A", "P0"), ("L + A", "P0")]
    lore.bounds += ["0 <= L <= K", "A <= gamma*K/delta"]
    lore.relations += ["A == gamma*L/delta", "L < K"]
    lore.rates.append("-delta")


def pair(sketch: Sketch) -> None:
    """Two states with little or no coupling, which may be signed, as deviations from a steady state are."""
    model, lore = sketch.model, sketch.lore
    a, b = sketch.rate("a"), sketch.rate("b")
    first = [f"({a} - {b})*x", "a*x - b*x^3", "a*y - b*x", "a - b*x", "x*(x - a)*(b - x)", "a*x*y - b*x"]
    second = [f"-{sketch.rate('k')}*y", "k*(x - y)", "k*y*(y - 1)*(2 - y)", "-x - k*y", "x^2 - k*y"]
    model.equations = {"x": sketch.random.choice(first), "y": sketch.random.choice(second)}
    model.signed = sketch.random.choice([[], [], ["x", "y"], ["x", "y"], ["y"], ["x", "y", "a"]])
    if model.equations["y"] == "-k*y" and sketch.chance(0.5):
        model.infected = ["y"]
    if sketch.chance(0.25):
        model.region += sketch.random.choice([["0 < x < b", "0 < y < 2"], ["x <= b"], ["y <= x"]])
    lore.points |= {"O": sketch.point(), "P1": sketch.point(x=sketch.random.choice(["a/b", "a", "b"]))}
    lore.thresholds += ["a/b", "a*k/b"]
    lore.critical.append(("O", "a", "b"))
    lore.lyapunov += [("x^2 + y^2", "O"), ("y^2", "O"), ("x + y", "O"), ("y^2/(1 + y^2)", "O"), ("x^2 + a*y^2", "O")]
    lore.bounds += ["x <= 1", "y <= 1", "x >= 0", "x^2 + y^2 <= 1", "x <= a/b"]
    lore.relations += ["x == y", "x >= 0"]
    lore.rates += ["-k", "a - b", "-b"]
