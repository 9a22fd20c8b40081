# Build this in a copy of the folder, after `npm install`: see README.md.
FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json nest-keel.tgz ./
RUN npm ci
COPY tsconfig.json ./
COPY src src
RUN npm run build
RUN npm prune --omit=dev

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
# The default SQLite database goes here. It is the one folder of /app that the process may write to.
RUN mkdir data
RUN chown 1000:1000 data
ENV NODE_ENV=production HOST=0.0.0.0
# The image's user `node`, by number, so that Kubernetes can check `runAsNonRoot`.
USER 1000:1000
EXPOSE 3000
# Node itself, without npm or a shell in between, so that it receives SIGTERM.
CMD ["node", "dist/main.js"]
