#!/bin/sh
# Install code-server, which is VS Code served to a browser, into the directory given. Only npm is asked for anything.
set -eu
mkdir -p "$1"
cd "$1"
# Native modules are built against the headers of the Node that is running, which would otherwise be downloaded.
npm_config_nodedir=$(node -p 'path.resolve(fs.realpathSync(process.execPath), "../..")')
export npm_config_nodedir npm_config_audit=false npm_config_fund=false npm_config_loglevel=error JOBS=max
echo '{"private": true}' > package.json
npm install --ignore-scripts code-server@4.100.3
npm_config_build_from_source=true npm rebuild argon2
cd node_modules/code-server/lib/vscode
npm install --omit=dev --ignore-scripts
ln -sfn node_modules node_modules.asar
npm rebuild @vscode/spdlog native-watchdog
cd extensions
npm install --omit=dev --ignore-scripts
