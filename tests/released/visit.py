"""Makes web requests of a book as one visitor, and prints each answer's status and text. Both are JSON."""

import json
import sys

import django
from django.test import Client

if __name__ == "__main__":
    django.setup()
    client, answers = Client(SERVER_NAME="localhost"), []
    for request in json.loads(sys.argv[1]):
        answer = (client.post if "data" in request else client.get)(**request)
        answers.append((answer.status_code, answer.getvalue().decode()))
    print(json.dumps(answers))
