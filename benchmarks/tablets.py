"""A tablet without a browser, for the load and fault scripts."""

import json
import time
from http.client import HTTPConnection, HTTPException
from typing import Any

from tests.support.process import Clinic

Tap = dict[str, Any]


class Tablet:
    def __init__(self, clinic: Clinic, visit: dict[str, Any]) -> None:
        self.visit, self.script = visit["id"], clinic.open_tablet(visit)
        self.connection = HTTPConnection("127.0.0.1", clinic.port, timeout=8)
        self.questions = [(part, item) for part in self.script["parts"] for item in part["items"]]

    def tap(self, question: int, option: int) -> Tap:
        part, item = self.questions[question]
        return {
            "instrument": part["instrument"],
            "item": item["number"],
            "option": item["options"][option],
            "wording": part["wordings"]["en"]["id"],
            "sequence": time.time_ns() // 10**6,
        }

    def send(self, taps: list[Tap], ending: str = "", path: str = "/tablet/sync/") -> bool:
        """Whether the server said that it has them."""
        headers = {"Content-Type": "application/json", "X-Tablet-Key": self.script["key"]}
        try:
            self.connection.request(
                "POST", path, json.dumps({"taps": taps, "ending": ending}).encode(), headers
            )
            reply = self.connection.getresponse()
            body = json.loads(reply.read())
            return reply.status == 200 and (body["finished"] or not ending)
        except (OSError, HTTPException, ValueError):
            self.connection.close()
            return False
