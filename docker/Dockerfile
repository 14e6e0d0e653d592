# From the project's root: docker build -f docker/Dockerfile -t smcd .
ARG BASE=debian:trixie-slim

FROM $BASE AS build
WORKDIR /src
COPY .ci/packages .ci/
RUN .ci/packages build deb
COPY . .
RUN make deb

FROM $BASE
COPY --from=build /src/build/deb/ /tmp/deb/
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/deb/*.deb \
    && apt-get clean \
    && rm -rf /tmp/deb /var/lib/apt/lists/* \
    && groupadd --gid 10001 smcd \
    && useradd --uid 10001 --gid smcd --home-dir /var/lib/smcd --shell /usr/sbin/nologin smcd \
    && install -d -o smcd -g smcd -m 700 /var/lib/smcd

# Workers follow the container's CPU quota.
ENV SMCD_LISTEN=0.0.0.0:8080 \
    SMCD_DATABASE=/var/lib/smcd/smcd.db

# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/smcd
VOLUME /var/lib/smcd
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["smcd", "health"]

# The daemon handles SIGTERM and has no children, so it needs no init process.
ENTRYPOINT ["smcd"]
CMD ["serve"]
