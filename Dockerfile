FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY services services
COPY migrations migrations
RUN python -m venv /opt/shockline \
    && /opt/shockline/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/shockline /opt/shockline
RUN useradd --uid 10001 --create-home shockline && install -d -o shockline /data
ENV PATH=/opt/shockline/bin:$PATH \
    SHOCKLINE_HOME=/data \
    OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["shockline"]
CMD ["serve", "--host", "0.0.0.0"]
