"""A system of 25 rules, and the same system in scikit-fuzzy."""

from functools import reduce
from itertools import product
from operator import and_

import numpy as np
import skfuzzy
from skfuzzy import control

from model.tables.inference.system import (
    Condition,
    Premise,
    Rule,
    System,
    Term,
    Variable,
    even_triangles,
    reshaped,
)

WORDS = ("very low", "low", "moderate", "high", "very high")


def grid_system(shape="triangle"):
    def variable(name, high):
        terms = []
        for term in even_triangles(WORDS, 0, high):
            left, peak, right = term.parameters
            flat = Term(term.name, "trapezoid", (left, peak, peak + (right - peak) / 4, right))
            terms.append(term if shape == "triangle" else reshaped(flat, shape, 2, 1))
        return Variable(name, 0, high, tuple(terms))

    rules = tuple(
        Rule(
            Premise((Condition("wind", WORDS[wind]), Condition("rain", WORDS[rain]))),
            WORDS[(2 * wind + rain + 1) // 3],
        )
        for wind, rain in product(range(5), repeat=2)
    )
    return System("storm", (variable("wind", 60), variable("rain", 100)), variable("damage", 40), rules)


def peer_membership(term, x):
    if term.is_gaussian:
        return (skfuzzy.gaussmf if term.shape == "gaussian" else skfuzzy.gauss2mf)(x, *term.parameters)
    return (skfuzzy.trimf if term.shape == "triangle" else skfuzzy.trapmf)(x, list(term.parameters))


def peer_simulation(system, points):
    def peer_variable(kind, variable):
        made = kind(np.linspace(variable.low, variable.high, points), variable.name)
        for term in variable.terms:
            made[term.name] = peer_membership(term, made.universe)
        return made

    inputs = {variable.name: peer_variable(control.Antecedent, variable) for variable in system.inputs}
    output = peer_variable(control.Consequent, system.output)
    rules = [
        control.Rule(
            reduce(and_, (inputs[one.variable][one.term] for one in rule.premise.conditions)),
            output[rule.conclusion],
            and_func=np.fmin if system.conjunction == "min" else np.multiply,
        )
        for rule in system.rules
    ]
    return control.ControlSystemSimulation(control.ControlSystem(rules), cache=False)
