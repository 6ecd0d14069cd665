"""One infection in one population, composed of a demography, an incidence, a course and further mechanisms."""

from fractions import Fraction

from ..model import Total
from .sketch import Sketch

OPEN = ("open", "logistic", "allee")
LOGISTIC = ("logistic", "allee")


def epidemic(sketch: Sketch) -> None:
    model, lore = sketch.model, sketch.lore
    demography = sketch.pick(open=8, logistic=3, allee=0.7, closed=4, balanced=2, proportions=3)
    extra = sketch.pick(none=8, vaccination=3, treatment=1.5, relapse=1.5, carriers=2, capacity=2, vertical=1)
    if (extra == "vaccination" and demography in LOGISTIC) or (extra == "vertical" and demography != "open"):
        extra = "none"
    course = sketch.pick(SIS=4, SIR=3, SIRS=3) if extra != "relapse" else "SIR"
    latent = sketch.chance(0.3 if extra == "none" else 0.1) and extra != "vertical"
    more = {"vaccination": ["V"], "treatment": ["T"], "carriers": ["A"]}.get(extra, [])
    states = ["S", *["E"] * latent, "I", *more, *["R"] * (course != "SIS")]
    model.infected = [s for s in states if s in "EIAT" or (s == "R" and extra == "relapse")]

    size = populate(sketch, demography, states)
    recovered = "S" if course == "SIS" else "R"
    sketch.move("I", recovered, sketch.rate("gamma"))
    if course == "SIRS":
        sketch.move("R", "S", sketch.switch("omega", 0.2))
    if demography in OPEN and sketch.chance(0.4):
        sketch.move("I", None, sketch.switch("alpha"))
    healthy, exposed = vaccinate(sketch, demography, size) if extra == "vaccination" else ({"S": size}, size)
    infectious, duration = progress(sketch, extra, recovered)
    force, slope = incidence(sketch, demography, states, infectious, size)

    entries = {"I": ""}
    if extra == "carriers":
        entries = {"I": f"{sketch.share('p')}*", "A": "(1 - p)*"}
        duration = f"(p/{sketch.leaving('I')} + (1 - p)*eta/{sketch.leaving('A')})"
    if latent:
        sketch.exits["E"].append(sketch.rate("sigma"))
        for state, share in entries.items():
            sketch.flow(None, state, f"{share}sigma*E")
        entries, duration = {"E": ""}, f"sigma/{sketch.leaving('E')}*{duration}" if demography != "closed" else duration
    contacts = {"S": force.format("S")}
    if extra == "vaccination" and "eps" in model.values:
        contacts["V"] = ("(1 - eps)*" if "eps" in model.shares else "eps*") + force.format("V")
    for source, amount in contacts.items():
        sketch.flow(source, None, amount)
    for state, share in entries.items():
        for amount in contacts.values():
            sketch.flow(None, state, share + amount)
        model.new_infections[state] = " + ".join(share + amount for amount in contacts.values())
    if demography == "open" and sketch.chance(0.12):
        model.values["m"] = Fraction(0)
        model.inflows.append("m")
        sketch.flow(None, "I", "m")
    sketch.write(states)

    r0 = f"{slope}*{exposed}*{duration}".replace("*1/", "/")
    if extra == "vertical":
        model.new_infections["I"] += " + v*I"
        r0 = f"({slope}*{exposed} + v)*{duration}".replace("*1/", "/")
    elif "beta" in slope and "beta0" not in slope:
        lore.critical.append(("P0", "beta", f"1/({r0.replace('beta', '1')})"))
    # Where the split into F and V is the only usual one, the file may leave it to be inferred.
    usual = extra in ("none", "vaccination", "capacity") and not (model.inflows or model.delay or "q" in model.values)
    model.names_new_infections = not usual or sketch.chance(0.3)
    model.names_infected = model.names_new_infections or sketch.chance(0.6)
    lore.points["P0"] = sketch.point(**healthy)
    model.disease_free = [lore.points["P0"]]
    if demography in LOGISTIC:
        lore.points["O"] = sketch.point()
        model.disease_free += [lore.points["O"], *[sketch.point(S="L")] * (demography == "allee")]
    lore.r0 = None if "I^q" in force else r0
    lore.thresholds.insert(0, r0)
    lore.rates += [f"-{sketch.leaving(state)}" for state in states if sketch.exits[state]]
    lore.rates.append(f"{sketch.leaving('I')}*({r0} - 1)")
    lore.relations += [f"S == {size}/({r0})", f"S < {size}", f"I <= {size}", "I < S"]
    lore.bounds += [f"S <= {size}", f"{' + '.join(states)} <= {size}", f"0 <= I <= {size}"]
    lore.lyapunov += [("I", "P0"), (f"S - {size}*log(S) + {' + '.join(model.infected)}", "P0")]
    if latent:
        lore.lyapunov.append((f"sigma*E + {sketch.leaving('E')}*I", "P0"))
    if extra == "none" and demography not in LOGISTIC and not latent:
        endemic_point(sketch, demography, course, size, r0)
    bound(sketch, demography, states, size)
    if (demography != "closed" or course == "SIS") and not model.delay and sketch.chance(0.08):
        model.counters["C"] = contacts["S"]


def populate(sketch: Sketch, demography: str, states: list[str]) -> str:
    """Adds births, deaths and totals, and returns the size of the population without infection."""
    model = sketch.model
    if demography != "closed":
        for state in states:
            if state != "S" or demography != "allee":
                sketch.move(state, None, sketch.rate("mu"))
    match demography:
        case "open":
            sketch.flow(None, "S", sketch.rate("Lambda"))
            return "(Lambda/mu)"
        case "logistic":
            sketch.flow(None, "S", f"{sketch.rate('b')}*S")
            sketch.flow("S", None, f"{sketch.rate('c')}*S^2")
            sketch.lore.thresholds.append("b/mu")
            return "((b - mu)/c)"
        case "allee":
            sketch.flow(None, "S", f"{sketch.rate('b')}*S*(S - {sketch.rate('L')})*({sketch.rate('K')} - S)")
            sketch.lore.thresholds.append("K/L")
            return "K"
        case "proportions":
            level = "1" if sketch.chance(0.7) else sketch.rate("K")
            sketch.flow(None, "S", "mu" if level == "1" else "mu*K")
            model.totals.append(Total(states, level, in_region=True))
            return level
    model.totals.append(Total(states, "N"))
    if demography == "balanced" or sketch.chance(0.6):
        model.definitions["N"] = " + ".join(states)
    if demography == "balanced":
        sketch.flow(None, "S", "mu*N")
    return "N"


def vaccinate(sketch: Sketch, demography: str, size: str) -> tuple[dict[str, str], str]:
    """Returns the disease-free state, and how many of it can be infected."""
    sketch.move("S", "V", sketch.switch("phi", 0.2))
    if demography == "closed" or sketch.chance(0.5):
        sketch.move("V", "S", sketch.rate("theta"))
    back = sketch.leaving("V")
    healthy = {"S": f"{size}*{back}/({back} + phi)", "V": f"{size}*phi/({back} + phi)"}
    match sketch.pick(perfect=1, leaky=1, efficacy=1):
        case "leaky":
            return healthy, f"({healthy['S']} + {sketch.switch('eps')}*{healthy['V']})"
        case "efficacy":
            return healthy, f"({healthy['S']} + (1 - {sketch.share('eps')})*{healthy['V']})"
    return healthy, healthy["S"]


def progress(sketch: Sketch, extra: str, recovered: str) -> tuple[str, str]:
    """Adds what else befalls the infected. Returns who infects, and for how long a case does."""
    match extra:
        case "treatment":
            sketch.move("I", "T", sketch.switch("rho", 0.2))
            sketch.move("T", recovered, sketch.rate("delta"))
            return f"(I + {sketch.switch('eta')}*T)", f"(1 + eta*rho/{sketch.leaving('T')})/{sketch.leaving('I')}"
        case "carriers":
            sketch.move("A", recovered, sketch.rate("delta"))
            return f"(I + {sketch.switch('eta')}*A)", ""
        case "relapse" if "mu" in sketch.model.values:
            sketch.move("R", "I", sketch.switch("rho", 0.2))
            return "I", f"{sketch.leaving('R')}/({sketch.leaving('I')}*{sketch.leaving('R')} - gamma*rho)"
        case "relapse":
            sketch.move("R", "I", sketch.rate("rho"))
            sketch.move("R", "S", sketch.rate("omega"))
            return "I", "(rho + omega)/(gamma*omega)"
        case "capacity":
            sketch.flow("I", recovered, f"{sketch.rate('rho')}*I/(1 + {sketch.switch('h', 0.15)}*I)")
            return "I", f"1/({sketch.leaving('I')} + rho)"
        case "vertical":
            sketch.flow("S", "I", f"{sketch.switch('v')}*I")
    return "I", f"1/{sketch.leaving('I')}"


def incidence(sketch: Sketch, demography: str, states: list[str], infectious: str, size: str) -> tuple[str, str]:
    """Returns the incidence with {} for the susceptible, and its slope for each of them without infection."""
    model = sketch.model
    contact = sketch.rate("beta")
    match sketch.pick(plain=8, reduced=1.5, added=0.7, repeated=0.3):
        case "repeated":  # the chance of infection in n acts
            model.values |= {"u": Fraction(1, 1000), "n": Fraction(sketch.random.choice([2, 10, 10**7]))}
            model.shares.append("u")
            model.assume.append("u < 1")
            contact = "beta*(1 - (1 - u)^n)"
        case "reduced":
            contact = f"(1 - {sketch.share('u')})*beta"
        case "added":
            contact = f"(beta + {sketch.switch('beta0', 0.8)})"
    simple = infectious == "I" and len(states) < 4
    late = simple and demography == "open"
    match sketch.pick(mass=8, standard=4, saturating=3, power=0.5 * simple, steeper=simple, delayed=2 * late):
        case "standard" if demography != "proportions":
            model.definitions["N"] = " + ".join(states)
            return f"{contact}*{{}}*{infectious}/N", f"{contact}/{size}"
        case "saturating":
            crowding = sketch.random.choice(["I", "I", "I^2"])
            return f"{contact}*{{}}*{infectious}/(1 + {sketch.switch('a')}*{crowding})", contact
        case "power":
            model.values["q"] = sketch.random.choice([Fraction(1, 2), Fraction(1), Fraction(2)])
            return f"{contact}*{{}}*I^q", contact
        case "steeper":
            return f"{contact}*{{}}*I^(1 + {sketch.switch('q', 0.7)})", contact
        case "delayed":
            return f"{contact}*{{}}*I(t - {sketch.rate('tau')})", contact
    return f"{contact}*{{}}*{infectious}", contact


def endemic_point(sketch: Sketch, demography: str, course: str, size: str, r0: str) -> None:
    """The formula for mass action. With another incidence it is a near miss, but it keeps any total."""
    if course == "SIR" and demography == "closed":
        return
    susceptible = f"{size}/({r0})"
    rest, ratio = f"({size} - {susceptible})", "0" if course == "SIS" else f"gamma/{sketch.leaving('R')}"
    if course != "SIS" and demography == "closed":
        infected, recovered = f"{rest}*omega/(omega + gamma)", f"{rest}*gamma/(omega + gamma)"
    else:
        infected = f"{rest}/(1 + {ratio}{' + alpha/mu' * ('alpha' in sketch.model.values)})"
        recovered = f"{ratio}*{infected}"
    sketch.lore.points["P1"] = sketch.point(S=susceptible, I=infected, R=recovered)
    volterra = f"I - {infected}*log(I)"
    sketch.lore.lyapunov += [(volterra, "P1"), (f"S - {susceptible}*log(S) + {volterra}", "P1")]


def bound(sketch: Sketch, demography: str, states: list[str], size: str) -> None:
    match sketch.pick(none=14, total=3 * (demography == "open"), open=1, cap=0.7, floor=0.5):
        case "total":
            sketch.model.region.append(f"{' + '.join(states)} <= {size}")
        case "open":
            sketch.model.region.append("S > 0")
        case "cap":
            sketch.model.region.append(f"I {sketch.random.choice(['<', '<='])} {sketch.rate('M')}")
        case "floor":
            sketch.model.values["M"] = Fraction(1, 100)
            sketch.model.region.append("S >= M")
