FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY api api
COPY cmd cmd
COPY internal internal
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X queued/internal/cli.releaseVersion=${VERSION}" -o /queued ./cmd/queued

FROM scratch
COPY --from=build /queued /queued
USER 65532:65532
ENV QUEUED_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=2s CMD ["/queued", "health"]
ENTRYPOINT ["/queued"]
CMD ["serve"]
