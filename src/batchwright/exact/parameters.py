"""What was tuned in the prover. None of it bears on whether a bound is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ProverParameters:
    # Which master serves which problem
    most_kinds: int = 30_000  # beyond that only the cheap bounds are used
    heavy_master: float = 600  # kinds times their mates in a batch; beyond that PDHG goes first
    patient_spells: int = 12  # in which it also goes on while batches are still missing
    pdhg_spell: int = 30_000  # rounds times kinds between its dives
    least_pdhg_gain: float = 0.03  # of the gap, in a spell

    most_small_rows: int = 400  # an LP this small is quick enough to try out branches

    # Column generation
    most_chained_dates: int = 400  # the time rows of the others are added when they are broken
    wentges_smoothing: float = 0.45  # the weight of the best duals so far
    pricing_passes: int = 2
    few_columns: int = 10  # so few are not thinned, and no further pass is made
    most_pricing_effort: int = 20_000_000  # steps of depth-first search in one sweep

    # Subset-row cuts
    cut_rounds: int = 5
    cuts_a_round: int = 15
    most_cuts: int = 80
    most_cuts_kept: int = 40  # from node to node, unless they are tight
    least_cut_gain: float = 0.03  # of the node's gap
    most_units_a_batch_for_cuts: float = 5  # beyond that they slow pricing more than they help

    # Branching
    rejection_weight: float = 0.2  # of the penalty: other jobs can nearly always stand in
    total_weight: float = 0.05  # of counts over all dates, even if only later time has a price
    trials_by_release: int = 4  # choices that are tried before one is taken, if the LP is small
    trials_in_flows: int = 8
    reliable_record: int = 2  # branches on a subject, from which on it is no longer tried

    # The tree and its dives
    stealing: float = 0.1  # of the gap: by so much another thread's best node must be better
    most_dead_ends: int = 50  # before a pooled tree gives way to one that tells everything apart
    least_units_to_be_large: int = 300  # dead ends are then tried again, and a helper mostly dives
    diving_share: float = 0.35  # of the LP solves, while dives keep finding better plans
    diving_share_beside_beam: float = 0.08  # where that finds the better plans
    diving_share_in_bin_packing: float = 0.7  # there the root bound is nearly always the optimum
    deepest_plunge: int = 20
    precedence: float = 2  # of long and early batches in a dive, against how much they are used
    dive_retries: int = 20
    most_idle_dive_steps: int = 20
    dive_pricing_rounds: int = 3
    bulk: float = 3  # batches for each kind, from which a dive first fixes the LP rounded down

    # Under the shop rules
    most_stalls: int = 5  # rounds without a gain, before a node stops adding connectivity cuts
    most_kinds_in_flows: int = 2_000
    most_flow_nodes: int = 100_000  # periods times families, over all machines

    # The dynamic programme over open batches
    most_capacity_in_states: int = 1_023  # a state then holds six open batches
    first_width: int = 150
    widening: int = 5
    most_width: int = 200_000
    most_states_kept: int = 30_000_000  # over all layers, to trace a plan back


PARAMETERS = ProverParameters()
