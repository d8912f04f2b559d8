"""Model files of any size. They give the equations alone: no infected states, new-infection terms or values."""


def stages(count: int) -> str:
    """Infectious stages in a row, each with its own transmission and progression rate, with births and deaths."""
    indices = range(1, count + 1)
    equations = ["S' = Lambda - force*S - mu*S"]
    for i in indices:
        inflow = "force*S" if i == 1 else f"gamma_{i - 1}*I_{i - 1}"
        equations.append(f"I_{i}' = {inflow} - (gamma_{i} + mu)*I_{i}")
    equations.append(f"R' = gamma_{count}*I_{count} - mu*R")
    return _file(equations, {"force": " + ".join(f"beta_{i}*I_{i}" for i in indices)})


def proportionate_mixing(count: int) -> str:
    """SIR groups, each with its own activity, susceptibility, recruitment and recovery."""
    indices = range(1, count + 1)
    infectious = " + ".join(f"a_{i}*I_{i}" for i in indices)
    everyone = " + ".join(f"a_{i}*N_{i}" for i in indices)
    return _groups({i: f"a_{i}*s_{i}*force" for i in indices}, {"force": f"beta*({infectious})/({everyone})"})


def strains(count: int) -> str:
    """Strains that compete for one class of susceptibles, with full cross-immunity."""
    indices = range(1, count + 1)
    equations = [
        f"S' = Lambda - {' - '.join(f'beta_{i}*S*I_{i}' for i in indices)} - mu*S",
        *(f"I_{i}' = beta_{i}*S*I_{i} - (gamma_{i} + mu)*I_{i}" for i in indices),
        f"R' = {' + '.join(f'gamma_{i}*I_{i}' for i in indices)} - mu*R",
    ]
    return _file(equations, {})


def contact_matrix(count: int) -> str:
    """SIR groups with a transmission rate for each ordered pair."""
    indices = range(1, count + 1)
    forces = {f"force_{i}": " + ".join(f"beta_{i}_{j}*I_{j}/N_{j}" for j in indices) for i in indices}
    return _groups({i: f"force_{i}" for i in indices}, forces)


def _groups(forces: dict[int, str], where: dict[str, str]) -> str:
    equations = []
    for i, force in forces.items():
        equations += [
            f"S_{i}' = Lambda_{i} - {force}*S_{i} - mu*S_{i}",
            f"I_{i}' = {force}*S_{i} - (gamma_{i} + mu)*I_{i}",
            f"R_{i}' = gamma_{i}*I_{i} - mu*R_{i}",
        ]
    return _file(equations, {f"N_{i}": f"S_{i} + I_{i} + R_{i}" for i in forces} | where)


def _file(equations: list[str], where: dict[str, str]) -> str:
    lines = ['equations = """', *equations, '"""']
    if where:
        lines += ["", "[where]", *(f'{name} = "{formula}"' for name, formula in where.items())]
    return "\n".join([*lines, ""])
