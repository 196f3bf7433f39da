FROM python:3.11-slim-bookworm AS build

WORKDIR /source
COPY . .
RUN python -m venv /opt/aoisched \
    && /opt/aoisched/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm

COPY --from=build /opt/aoisched /opt/aoisched
# The solver is compiled beside its source, where a read-only container can load it. That code is
# for one kind of processor; "generic" makes it hold wherever the image runs.
ENV PATH=/opt/aoisched/bin:$PATH \
    AOISCHED_DATA_DIR=/data \
    NUMBA_CPU_NAME=generic
RUN useradd --uid 10001 --create-home aoisched \
    && install --directory --owner aoisched --mode 700 /data \
    && python -m aoisched_worker.compiling
USER 10001

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=4)"]
ENTRYPOINT ["aoisched"]
CMD ["serve", "--host", "0.0.0.0"]
