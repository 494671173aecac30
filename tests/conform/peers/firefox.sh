#!/bin/sh
# firefox.sh PORT CAFILE FOLDER: has Firefox load https://localhost:PORT over HTTP/3, with v2 on.
set -e
if [ ! -e "$3/cert9.db" ]; then
  certutil -N --empty-password -d "sql:$3"
  certutil -A -n authority -t C,, -i "$2" -d "sql:$3"
fi
while read -r name value; do echo "user_pref(\"$name\", $value);"; done > "$3/user.js" <<END
network.http.http3.version_negotiation.enabled true
network.http.http3.alt-svc-mapping-for-testing "localhost;h3=:$1"
network.http.http3.force-use-alt-svc-mapping-for-testing true
network.http.http3.disable_when_third_party_roots_found false
network.dns.disableIPv6 true
network.captive-portal-service.enabled false
network.connectivity-service.enabled false
network.manage-offline-status false
network.trr.mode 5
network.proxy.type 0
app.update.enabled false
app.normandy.enabled false
browser.newtabpage.enabled false
browser.region.network.url ""
browser.safebrowsing.malware.enabled false
browser.safebrowsing.phishing.enabled false
datareporting.healthreport.uploadEnabled false
datareporting.policy.dataSubmissionEnabled false
dom.ipc.processPrelaunch.enabled false
dom.push.connection.enabled false
extensions.update.enabled false
media.gmp-manager.updateEnabled false
services.settings.server "data:,"
toolkit.telemetry.enabled false
END
HOME=$3 exec firefox-esr --headless --no-remote --profile "$3" "https://localhost:$1/"
