# Both stages start from Debian 12, so that the runtime has the IPOPT that the program was linked to.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
# cargo-web is Debian's recent Rust. It must come from the security suite, which the image has.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates cargo-web g++ pkg-config libclang-dev coinor-libipopt-dev \
 && rm -rf /var/lib/apt/lists/*
ARG CARGO_NET_OFFLINE=false
WORKDIR /source
COPY Cargo.toml Cargo.lock build.rs README.md ./
COPY vendor vendor
COPY scenarios scenarios
COPY python python
COPY src src
RUN cargo build --release --locked && strip -o /uphill target/release/uphill && rm -rf target

FROM ${BASE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends coinor-libipopt1v5 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 1000 uphill \
 && install -d -m 1777 /work
COPY --from=build /uphill /usr/local/bin/uphill
USER uphill
WORKDIR /work
ENTRYPOINT ["uphill"]
CMD ["--help"]
