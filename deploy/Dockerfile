# From the top of the checkout: docker build --file deploy/Dockerfile --tag stream-sched:local .
FROM python:3.11-slim-bookworm AS build
COPY pyproject.toml README.md /src/
COPY stream_sched /src/stream_sched
RUN python -m venv /opt/stream-sched && /opt/stream-sched/bin/pip install --no-cache-dir /src

FROM python:3.11-slim-bookworm
COPY --from=build /opt/stream-sched /opt/stream-sched
# Numba keys its cache by CPU model: "generic" keeps what is compiled here valid wherever the image runs.
ENV PATH=/opt/stream-sched/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    STREAM_SCHED_CACHE_DIR=/var/cache/stream-sched \
    STREAM_SCHED_HTTP_HOST=0.0.0.0
RUN useradd --uid 10001 --user-group --no-create-home scheduler \
    && install --directory --owner scheduler /var/cache/stream-sched
USER 10001:10001
RUN ["python", "-c", "from stream_sched.engine import warm_up; warm_up()"]
EXPOSE 9464
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:9464/healthz', timeout=5)"]
ENTRYPOINT ["stream-sched"]
CMD ["serve"]
