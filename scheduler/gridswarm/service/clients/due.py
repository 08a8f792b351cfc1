"""The starts and stops that come due between two schedules. The later one takes them as done, and omits them."""

from dataclasses import replace

from gridswarm.service.clients.client import Update
from gridswarm.service.transport.messages import Message


class DueActions:
    def __init__(self) -> None:
        self._coming: list[Message] = []

    def filled_in(self, update: Update) -> Update:
        """The update, also with the actions of the schedule before it whose time has come and that still hold."""
        if update.topic != "schedule":
            return update
        # Instants in UTC sort as text.
        body, now = update.body, update.body["published_at"]
        actions = body.get("actions", [])
        listed = {action["unit"] for action in actions if action["at"] <= now}
        last = {action["unit"]: action for action in self._coming if action["at"] <= now}
        self._coming = [action for action in actions if action["at"] > now]
        due = [
            action | {"output_mw": body["units"][unit][0]}
            for unit, action in last.items()
            if unit not in listed and unit in body["on"] and body["on"][unit][0] == (action["action"] == "start")
        ]
        return replace(update, body=body | {"actions": [*due, *actions]}) if due else update
