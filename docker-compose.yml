services:
  example:
    build: .
    init: true
    restart: unless-stopped
    ports:
      - '127.0.0.1:${PORT:-3000}:3000'
    environment:
      # When empty, the first start prints one: `docker compose logs example`.
      OPAL_ADMIN_TOKEN: ${OPAL_ADMIN_TOKEN:-}
    volumes:
      - data:/data

volumes:
  data:
