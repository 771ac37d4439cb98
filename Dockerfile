FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.lock .
RUN python -m venv /opt/siltwatch && /opt/siltwatch/bin/pip install --requirement requirements.lock
COPY . .
RUN /opt/siltwatch/bin/pip install --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --create-home siltwatch \
    && install --directory --owner siltwatch --group siltwatch --mode 700 /data
COPY --from=build /opt/siltwatch /opt/siltwatch
ENV PATH=/opt/siltwatch/bin:$PATH PYTHONUNBUFFERED=1 SILTWATCH_DATA_DIR=/data SILTWATCH_HOST=0.0.0.0
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=15s --start-period=120s CMD ["siltwatch", "check", "web"]
CMD ["siltwatch", "serve"]
