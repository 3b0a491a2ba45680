# NapCat -> botferry -> MaiBot. The steps are in docs/start/install.md.
name: botferry

services:
  botferry:
    build: ..
    restart: unless-stopped
    environment:
      TZ: ${TZ:-Asia/Shanghai}
      NAPCAT_TOKEN: ${NAPCAT_TOKEN:?put a random NAPCAT_TOKEN in deploy/.env}
      MAIBOT_TOKEN: ${MAIBOT_TOKEN:?put a random MAIBOT_TOKEN in deploy/.env}
      # MaiBot draws its bot's id at its first start, so that start must work without one.
      MAIBOT_ID: ${MAIBOT_ID:-MAIBOT_ID-is-not-set}
    volumes:
      # The directory, not the file: editors save by replacing a file, and a file mount would keep showing the old one.
      - ./botferry:/config
      - journal:/data
    stop_grace_period: 30s

  napcat:
    image: mlikiowa/napcat-docker:latest
    restart: unless-stopped
    environment:
      TZ: ${TZ:-Asia/Shanghai}
      NAPCAT_UID: "1000"
      NAPCAT_GID: "1000"
    ports:
      - 127.0.0.1:6099:6099 # WebUI
    volumes:
      - ./state/napcat/config:/app/napcat/config
      - ./state/napcat/qq:/app/.config/QQ

  maibot:
    image: sengokucola/maibot:${MAIBOT_TAG:-latest}
    restart: unless-stopped
    environment:
      TZ: ${TZ:-Asia/Shanghai}
      # Accepting MaiBot's terms is up to you, so these are empty until you set them in .env.
      EULA_AGREE: ${EULA_AGREE:-}
      PRIVACY_AGREE: ${PRIVACY_AGREE:-}
      # botferry and the WebUI share port 8001, which is on loopback without this.
      # MaiBot's versions differ in which name they read.
      HTTP_HOST: 0.0.0.0
      WEBUI_HOST: 0.0.0.0
    ports:
      - 127.0.0.1:18001:8001 # WebUI
    volumes:
      # MaiBot 1.4 does not start unless `host` is persistent. It keeps a fresh bot in `bots`.
      - ./state/maibot/host:/MaiMBot/host
      - ./state/maibot/bots:/MaiMBot/bots
      # A bot of 1.3, or one that was upgraded from it, lives in these.
      - ./state/maibot/config:/MaiMBot/config
      - ./state/maibot/data:/MaiMBot/data
      - ./state/maibot/plugins:/MaiMBot/plugins
      - ./state/maibot/logs:/MaiMBot/logs
    stop_grace_period: 90s

volumes:
  journal:
