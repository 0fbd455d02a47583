#!/bin/sh
# Puts robsin-py in this user's menu and lets it open .robsin files. The program stays in this folder.
# With --remove, undoes that.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/robsin-py.desktop
type=$data/mime/packages/robsin-py.xml
icon=$data/icons/hicolor/scalable/apps/robsin-py.svg

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$type" "$icon"
    echo "robsin-py is no longer in the menu."
else
    mkdir -p "$(dirname "$entry")" "$(dirname "$type")" "$(dirname "$icon")"
    # A desktop entry unescapes its command twice, and reads % as a field.
    program=$(printf '%s' "$here/robsin" | sed 's/[\\"`$]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    { grep -v '^Exec=' "$here/robsin-py.desktop"; printf 'Exec="%s" %%f\n' "$program"; } >"$entry"
    cp "$here/robsin-py.xml" "$type"
    cp "$here/_internal/resources/icon.svg" "$icon"
    echo "robsin-py is in the menu. Run this again if you move the folder."
fi
if command -v update-mime-database >/dev/null && [ -d "$data/mime/packages" ]; then
    update-mime-database "$data/mime"
fi
if command -v update-desktop-database >/dev/null && [ -d "$data/applications" ]; then
    update-desktop-database "$data/applications"
fi
