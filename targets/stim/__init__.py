"""Circuits in the language of Stim, for `compile --to stim` and for the engines that read it.

`coins` finds the qubits that only hold a random bit, `events` takes the conditionals out of what is left, `channels`
turns coins and the Paulis that they steer into noise, and `lines` spells the events. `writer` makes a file of them.
Nothing here imports Stim.
"""
