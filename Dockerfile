FROM rust:1.95-slim-trixie AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && cp target/release/botferry /botferry

# No ca-certificates: the binary carries its own TLS roots.
FROM debian:trixie-slim
RUN install -d -o 1000 -g 1000 -m 700 /data && install -d -o 1000 -g 1000 /config
COPY --from=build /botferry /usr/local/bin/botferry
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/botferry/
USER 1000:1000
# Here, `docker exec ... botferry status` finds the config with no flag.
WORKDIR /config
VOLUME /data
EXPOSE 8095
ENTRYPOINT ["botferry"]
# Named, so that a missing file is an error: the built-in bridge listens on loopback, where no other container can reach it.
CMD ["run", "--config", "/config/config.toml"]
