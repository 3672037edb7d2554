"""Attempts made from a script, and ways to tamper with their files."""

import json

import workbench as wb

CHALLENGE = wb.Challenge.make("medium", constraints=1, budget=12, seed=1)


def played(name, short=0.2, challenge=CHALLENGE, commit=True):
    """Two blocks, then an answer ``short`` of the way back from the optimum to the start."""
    study, problem = challenge.attempt(name), challenge.reveal()

    def at(share):
        return {k: x + share * (problem.start[k] - x) for k, x in problem.optimum.items()}

    for shares in ((1, 0.9, 0.8), (0.6, 0.5)):
        study.place([at(share) for share in shares])
        study.step()
    if commit:
        study.commit(at(short))
    return study


def edited(study, change):
    """The study's file after ``change`` has had the list of its records."""
    records = [json.loads(line) for line in study.to_bytes().splitlines()]
    change(records)
    return "".join(json.dumps(record) + "\n" for record in records).encode()
