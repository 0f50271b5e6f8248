# Both images must be the same release of Debian, since the package depends on the builder's libraries.
ARG BUILDER=golang:1.26-bookworm
ARG BASE=debian:bookworm-slim

FROM ${BUILDER} AS build
WORKDIR /src
COPY scripts/setup scripts/
RUN scripts/setup build
COPY . .
RUN scripts/package /dist

FROM ${BASE}
LABEL org.opencontainers.image.title=srv6d \
      org.opencontainers.image.description="An SRv6 router on DPDK" \
      org.opencontainers.image.source=https://github.com/srv6d/srv6d \
      org.opencontainers.image.licenses=Apache-2.0
RUN --mount=type=bind,from=build,source=/dist,target=/dist \
    apt-get -qq update && \
    DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends /dist/srv6d_*.deb && \
    apt-get clean && rm -rf /var/lib/apt/lists/*
# It runs as root, because an engine gives added capabilities to no other user.
EXPOSE 9476
ENTRYPOINT ["srv6d"]
CMD ["run", "-c", "/etc/srv6d/srv6d.yaml"]
