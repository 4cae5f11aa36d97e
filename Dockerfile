FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /source
COPY requirements/runtime.txt requirements/
RUN pip install --no-cache-dir --no-deps --require-hashes --requirement requirements/runtime.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && useradd --system --create-home --uid 10001 spinepro \
    && install --directory --owner spinepro --mode 700 /data

USER spinepro
WORKDIR /data
ENV SPINEPRO_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["spinepro", "web", "--host", "0.0.0.0"]
