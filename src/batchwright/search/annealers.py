"""The annealer that moves single steps of a plant, whatever its rules."""

from batchwright.forms.plant import Plant
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.rng import Rng
from batchwright.search.routed.annealer import RouteAnnealer

Annealer = RouteAnnealer | ListAnnealer


def annealer_for(plant: Plant, rng: Rng) -> Annealer:
    return ListAnnealer(plant, rng) if plant.works else RouteAnnealer(plant, rng)
