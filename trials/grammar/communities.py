"""Several strains, hosts, patches or species."""

from ..model import Total
from .sketch import Sketch


def strains(sketch: Sketch) -> None:
    model, lore, states = sketch.model, sketch.lore, ["S", "I", "J"]
    if sketch.chance(0.5):
        size, outcome = "N", "S"
        model.totals.append(Total(states, "N"))
        model.definitions["N"] = "S + I + J"
    else:
        size, outcome = "(Lambda/mu)", sketch.random.choice(["S", None])
        sketch.flow(None, "S", sketch.rate("Lambda"))
        for state in states:
            sketch.move(state, None, sketch.rate("mu"))
    for state, contact, recovery in (("I", "beta", "gamma"), ("J", "kappa", "delta")):
        model.new_infections[state] = f"{sketch.rate(contact)}*S*{state}"
        sketch.flow("S", state, model.new_infections[state])
        sketch.move(state, outcome, sketch.rate(recovery))
    match sketch.pick(none=2, superinfection=1, mutation=1):
        case "superinfection":
            sketch.flow("I", "J", f"{sketch.switch('s')}*I*J")
        case "mutation":
            sketch.move("I", "J", sketch.switch("s"))
    sketch.write(states)
    model.infected, model.names_new_infections = ["I", "J"], sketch.chance(0.5)
    lore.thresholds += [f"beta*{size}/{sketch.leaving('I')}", f"kappa*{size}/{sketch.leaving('J')}"]
    lore.thresholds.append(f"kappa*{sketch.leaving('I')}/(beta*{sketch.leaving('J')})")
    lore.r0 = sketch.random.choice(lore.thresholds[:2])
    left = f"{sketch.leaving('J')}/kappa"
    present = f"{size} - {left}" if outcome else f"mu*({size} - {left})/{sketch.leaving('J')}"
    lore.points |= {"P0": sketch.point(S=size), "P1": sketch.point(S=left, J=present)}
    model.disease_free = [lore.points["P0"]]
    lore.critical += [("P0", "beta", f"{sketch.leaving('I')}/{size}"), ("P0", "kappa", f"{sketch.leaving('J')}/{size}")]
    lore.lyapunov += [("I + J", "P0"), (f"S - {size}*log(S) + I + J", "P0")]
    lore.bounds += [f"S + I + J <= {size}", f"I <= {size}"]
    lore.relations += ["I*J == 0", f"S == {left}", f"S < {size}"]
    lore.rates += [f"kappa*{size} - {sketch.leaving('J')}", f"beta*{left} - {sketch.leaving('I')}"]


def host_vector(sketch: Sketch) -> None:
    model, lore = sketch.model, sketch.lore
    beta, kappa, gamma, nu = map(sketch.rate, ("beta", "kappa", "gamma", "nu"))
    if sketch.chance(0.3):
        beta = f"(1 - {sketch.share('u')})*beta"
    healthy: dict[str, str] = {}
    match sketch.pick(proportions=3, closed=2, open=1):
        case "proportions":
            model.new_infections = {"I": f"{beta}*Y*(1 - I)", "Y": f"{kappa}*I*(1 - Y)"}
            for state, amount in model.new_infections.items():
                sketch.flow(None, state, amount)
            sketch.move("I", None, gamma)
            model.region, states, square = ["I <= 1", "Y <= 1"], ["I", "Y"], f"{beta}*kappa/(gamma*nu)"
            lore.bounds += ["0 <= I <= 1", "Y <= 1", "I + Y <= 1"]
            lore.relations.append(f"I == ({beta}*kappa - gamma*nu)/(kappa*({beta} + gamma))")
        case kind:
            states = ["S", "I", "X", "Y"]
            model.totals.append(Total(["S", "I"], "H"))
            model.definitions["H"] = "S + I"
            model.new_infections = {"I": f"{beta}*S*Y/H", "Y": f"{kappa}*X*I/H"}
            sketch.flow("S", "I", model.new_infections["I"])
            sketch.flow("X", "Y", model.new_infections["Y"])
            sketch.move("I", "S", gamma)
            sketch.move("X", None, nu)
            if kind == "closed":
                model.totals.append(Total(["X", "Y"], "M"))
                model.definitions["M"] = "X + Y"
            sketch.flow(None, "X", "nu*M" if kind == "closed" else sketch.rate("Lambda"))
            healthy = {"S": "H", "X": "M" if kind == "closed" else "Lambda/nu"}
            square = f"{beta}*kappa*{healthy['X']}/(gamma*nu*H)"
            lore.bounds += ["I <= H", f"X + Y <= {healthy['X']}", "Y <= H"]
    sketch.move("Y", None, nu)
    sketch.write(states)
    model.infected, model.names_new_infections = ["I", "Y"], sketch.chance(0.4)
    lore.r0, lore.thresholds = f"sqrt({square})", [square]
    lore.points["P0"] = sketch.point(**healthy)
    model.disease_free = [lore.points["P0"]]
    lore.critical.append(("P0", "beta", f"1/({square.replace('beta', '1')})"))
    lore.lyapunov += [(f"nu*I + {beta}*Y", "P0"), ("I + Y", "P0")]
    lore.relations += ["I < Y", "Y > 0"]
    lore.rates += ["-nu", "-gamma"]


def patches(sketch: Sketch) -> None:
    """Two groups that infect each other, written in the infected alone."""
    model, lore = sketch.model, sketch.lore
    beta, gamma, crowding = sketch.rate("beta"), sketch.rate("gamma"), sketch.switch("c", 0.15)
    across = sketch.random.choice(["{}", "(1 - {})", "(1 - {})^2"]).format(sketch.share("p"))
    model.new_infections = {"I": f"{beta}*I + beta*{across}*J", "J": f"beta*J + beta*{across}*I"}
    if sketch.chance(0.5):
        model.new_infections["J"] = "beta*J + beta*I"
    model.equations = {
        "I": f"{model.new_infections['I']} - {gamma}*I - I^2",
        "J": f"{model.new_infections['J']} - gamma*J - {crowding}*J^2",
    }
    model.infected = ["I", "J"]
    lore.r0 = sketch.random.choice([f"beta*(1 + {across})/gamma", "beta*(2 - p)/gamma"])
    lore.thresholds += [lore.r0, "beta/gamma"]
    lore.points["P0"] = sketch.point()
    model.disease_free = [lore.points["P0"]]
    lore.critical += [("P0", "beta", f"gamma/({n})") for n in (f"1 + {across}", f"1 - {across}", "2 - p")]
    lore.lyapunov += [("I + J", "P0"), ("I^2 + J^2", "P0"), ("J/(1 + J)", "P0")]
    lore.bounds += ["I <= 2*beta", "J <= I"]
    lore.relations += ["I == J", "I < beta"]
    lore.rates += [f"beta*(1 + {across}) - gamma", "beta - gamma"]


def predation(sketch: Sketch) -> None:
    model, lore = sketch.model, sketch.lore
    r, a, e, d = map(sketch.rate, "raed")
    growth = f"x*({r} - {sketch.switch('c', 0.3)}*x)"
    match sketch.pick(linear=3, holling=3, ratio=1):
        case "linear":
            eaten, prey, predators = "x*y", "d/e", "(r - c*d/e)/a"
            lore.lyapunov.append((f"e*(x - {prey}*log(x)) + a*(y - {predators}*log(y))", "P1"))
        case "holling":
            eaten, prey = f"x*y/({sketch.rate('h')} + x)", "(d*h/(e - d))"
            predators = f"(r - c*{prey})*(h + {prey})/a"
            lore.thresholds += ["e/d", f"c*(h + 2*{prey})/r"]
        case _:
            growth = "x*(r - x)"
            del model.values["c"]
            model.switches.clear()
            eaten, prey = "x*y/(x + y)", "(r - a*(e - d)/e)"
            predators = f"{prey}*(e - d)/d"
            lore.thresholds += ["e/d", "a/r"]
    model.equations = {"x": f"{growth} - {a}*{eaten}", "y": f"{e}*{eaten} - {d}*y"}
    capacity = "r/c" if "c" in model.values else "r"
    lore.points |= {"P0": sketch.point(x=capacity), "P1": sketch.point(x=prey, y=predators), "O": sketch.point()}
    lore.thresholds.insert(0, f"c*{prey}/r" if "c" in model.values else "d/e")
    lore.critical.append(("P0", "d", f"e*{eaten.replace('*y', '').replace('y', '0').replace('x', f'({capacity})')}"))
    lore.lyapunov += [("y", "P0"), (f"e*(x - {capacity}*log(x)) + a*y", "P0")]
    lore.bounds += [f"x <= {capacity}", "y <= r/a"]
    lore.relations += [f"x == {prey}", f"x < {capacity}"]
    lore.rates += ["-r", "-d", "r"]
    model.region += sketch.random.choice([[], [], ["x > 0"], ["x > 0", "y > 0"]])


def competition(sketch: Sketch) -> None:
    model, lore = sketch.model, sketch.lore
    a, b = sketch.rate("a"), sketch.rate("b")
    if sketch.chance(0.3):  # shares of two types; off their sum the flow leads away
        mean = f"{a}*x + {b}*y"
        model.equations = {"x": f"x*({mean} - a)", "y": f"y*({mean} - b)"}
        model.totals.append(Total(["x", "y"], "1", in_region=True))
        lore.thresholds.append("a/b")
    else:
        sign = "-" if sketch.chance(0.7) else "+"  # competitors, or mutualists
        model.equations = {"x": f"x*(1 - x {sign} a*y)", "y": f"{sketch.rate('r')}*y*(1 - y {sign} b*x)"}
        lore.points["P1"] = sketch.point(x=f"(1 {sign} a)/(1 - a*b)", y=f"(1 {sign} b)/(1 - a*b)")
        lore.thresholds += ["b", "a", "a*b"]
        lore.critical.append(("P0", "b", "1"))
        lore.rates += ["-1", f"r*(1 {sign} b)"]
    lore.points |= {"P0": sketch.point(x="1"), "P2": sketch.point(y="1")}
    lore.lyapunov += [("y", "P0"), ("x", "P2"), ("(x - 1)^2 + y^2", "P0")]
    lore.bounds += ["x <= 1", "y <= 1", "x + y <= 1"]
    lore.relations += ["x < 1", "x + y > 1"]
    lore.rates.append("a - b")
