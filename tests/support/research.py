from clinic.research import tasks

FORM = {"method": "cml", "responses": "latest", "retest_days": 14}


def analysed(client, **fields):
    url = client.post("/research/new/", FORM | fields).url
    tasks.sweep()
    return client.get(url)
