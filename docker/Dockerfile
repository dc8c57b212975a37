# From the root of the checkout:  docker build -f docker/Dockerfile -t nigh .
# For a cluster, also:            docker build -f docker/Dockerfile -t nigh-etcd --target etcd .

ARG BASE=debian:12-slim

FROM ${BASE} AS etcd
RUN apt-get update -qq \
    && apt-get install -y -qq --no-install-recommends etcd-client etcd-server \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 2379 -g 2379 /data
USER 2379:2379
# etcd holds this many entries in memory, and each of ours may be half a MiB.
ENV ETCD_SNAPSHOT_COUNT=1000
ENV ETCD_DATA_DIR=/data/etcd ETCD_LISTEN_CLIENT_URLS=http://0.0.0.0:2379 \
    ETCD_LISTEN_PEER_URLS=http://0.0.0.0:2380
VOLUME /data
ENTRYPOINT ["etcd"]

FROM ${BASE} AS build
WORKDIR /source
COPY scripts/install-deps scripts/
RUN scripts/install-deps build package
COPY . .
RUN scripts/build && cd build/release && cpack

FROM ${BASE}
COPY --from=build /source/build/release/nigh_*.deb /tmp/
# A new volume takes the owner of the directory that it is mounted on.
RUN apt-get update -qq \
    && apt-get install -y -qq --no-install-recommends /tmp/nigh_*.deb \
    && rm -rf /var/lib/apt/lists/* /tmp/nigh_*.deb \
    && useradd --uid 7447 --no-create-home --shell /usr/sbin/nologin nigh \
    && install -d -o nigh -g nigh /data /backups /disks/0 /disks/1 /disks/2 /disks/3

USER 7447:7447
# With this address, the server starts only if it has tokens, client
# certificates or NIGH_ALLOW_UNAUTHENTICATED=true.
ENV NIGH_DATA_DIR=/data NIGH_LISTEN=0.0.0.0:7447
VOLUME /data
EXPOSE 7447
# With TLS, this needs the NIGH_CLIENT_TLS variables, as in compose.tls.yaml.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["nigh", "ping", "--timeout", "3s"]
ENTRYPOINT ["nighd"]
