# Both binaries, and nothing else but the certificate authorities.
#
#   docker build -t guestflow .                          # with embedded Temporal and the demo
#   docker build -t guestflow --build-arg TAGS=slim .    # needs a Temporal cluster
FROM --platform=$BUILDPLATFORM golang:1.26.8-alpine3.24 AS build
ARG TARGETOS TARGETARCH TAGS VERSION
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -tags "$TAGS" \
      -ldflags "-s -w -X github.com/guestflow/guestflow/internal/program/version.release=$VERSION" \
      -o /image/usr/local/bin/ ./cmd/... \
 && mkdir -p /image/etc/ssl/certs /image/tmp /data \
 && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ \
 && echo 'guestflow:x:65532:65532::/data:/sbin/nologin' > /image/etc/passwd \
 && chmod 1777 /image/tmp

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=65532:65532 /data /data
COPY LICENSE /
USER 65532:65532
# Embedded Temporal does not start under a nameless user, such as one that --user sets.
ENV PATH=/usr/local/bin USER=guestflow HOME=/data
ENV GUESTFLOW_DATA_DIR=/data GUESTFLOW_HTTP_ADDR=:9265 GUESTFLOW_BRIDGE_HTTP_ADDR=:9266
VOLUME /data
EXPOSE 9265
HEALTHCHECK --interval=15s --start-period=30s CMD ["guestflow", "health"]
ENTRYPOINT ["guestflow"]
CMD ["serve"]
