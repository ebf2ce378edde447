"""What a proxy in front of the API might do."""

from aiohttp import web


class Cache:
    """It stores what passes through it, and then serves that."""

    def __init__(self, site):
        self._site = site
        self._answers = {}

    def fill(self, **given):
        def store(request, n):
            answer = self._site.replica.answer(request)
            self._answers[request.raw_path] = (answer.status, answer.body)

        self._site.on_request(store)
        self._site.harvest(0, **given)
        self._site.calm()

    def serve(self, word, headers):
        def answer(request, n):
            if word not in request.raw_path or request.raw_path not in self._answers:
                return None
            status, body = self._answers[request.raw_path]
            return web.Response(status=status, body=body, headers=headers)

        self._site.on_request(answer)


def drop_dataset(site):
    """No answer names its dataset, and a key gets a restricted field in each record."""

    def answer(request, n):
        response = site.replica.answer(request)
        del response.headers["Dataset"]
        if "apikey" in request.headers:
            response.body = response.body.replace(b'"name":"', b'"name":"Restricted ')
        return response

    site.on_request(answer)
