# Any Debian-like image with Python 3.11 or later as `python`.
ARG BASE=python:3.12.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /src
COPY pyproject.toml README.md CREDITS.md ./
COPY config/constraints.txt ./
COPY harvester harvester
COPY transforms transforms
RUN python -m venv /opt/harvester \
    && /opt/harvester/bin/pip install --no-cache-dir --constraint constraints.txt '.[bucket]'

FROM ${BASE}
RUN useradd --uid 10001 --user-group --no-create-home harvester \
    && install -d -o harvester -g harvester /data
COPY --from=build /opt/harvester /opt/harvester
# SQLite's scratch files are as large as the store, so they go on the volume too.
ENV PATH=/opt/harvester/bin:$PATH \
    HARVEST_OUT=/data \
    SQLITE_TMPDIR=/data \
    XDG_CACHE_HOME=/data/cache
USER 10001:10001
WORKDIR /data
VOLUME /data
ENTRYPOINT ["harvest"]
