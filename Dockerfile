FROM debian:12-slim AS build
WORKDIR /src
# Packages first, so that a change to the code does not install them again.
COPY scripts/common.sh scripts/install scripts/
RUN scripts/install build
COPY . .
RUN scripts/build && strip build/strata

FROM debian:12-slim
COPY scripts/common.sh scripts/install /tmp/scripts/
RUN /tmp/scripts/install runtime \
    && apt-get clean \
    && rm -rf /tmp/scripts /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin strata \
    && install -d -o strata -g strata /data /backups
COPY --from=build /src/build/strata /usr/local/bin/strata
COPY docker/entrypoint /usr/local/bin/strata-entrypoint

USER 10001:10001
ENV STRATA_DATA=/data STRATA_LISTEN=0.0.0.0:7420 STRATA_TOKENS=/data/.tokens.toml STRATA_BACKUP_DIR=/backups
VOLUME /data /backups
EXPOSE 7420
HEALTHCHECK --interval=10s --timeout=3s --start-period=30s \
    CMD curl --fail --silent --show-error --noproxy '*' "http://127.0.0.1:${STRATA_LISTEN##*:}/healthz"
ENTRYPOINT ["strata-entrypoint"]
CMD ["serve"]
