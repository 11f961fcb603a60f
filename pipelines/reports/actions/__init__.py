"""What to do today: the night's results as a short, ordered list."""

from humpyard.models.safety.urgency import Urgency
from humpyard.pipelines.reports.actions import capacity, data, safety, upkeep
from humpyard.pipelines.reports.actions.action import Action
from humpyard.pipelines.reports.facts import Facts
from humpyard.pipelines.reports.words import Words

__all__ = ["Action", "Urgency", "actions"]


def actions(say: Words, facts: Facts) -> list[Action]:
    """The most urgent first; among equals: the set-up, safety, capacity, data and upkeep."""
    topics = data.on_set_up, safety.actions, capacity.actions, data.actions, upkeep.actions
    found = (action for topic in topics for action in topic(say, facts))
    return sorted(found, key=lambda action: action.urgency)
