FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/build-viewer.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json openapi.yaml LICENSE ./
COPY config config
# State lives apart from the UDFs, so that their folder can be read-only or another user's.
# Any user may write it, for `docker run --user`.
RUN mkdir /udfs /state && chmod 1777 /state && ln -s /app/dist/cli/main.js /usr/local/bin/tilefn
ENV NODE_ENV=production TILEFN_HOST=0.0.0.0 TILEFN_PORT=8080 TILEFN_STATE_DIR=/state
VOLUME /state
WORKDIR /udfs
# The image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.TILEFN_PORT}/healthz`).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
CMD ["tilefn", "serve", "/udfs"]
