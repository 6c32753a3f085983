"""Lists the authors and licences of some crates.

Standard input is the output of `cargo metadata`, and the argument that of `cargo tree`.
"""

import json
import re
import sys


def main() -> None:
    linked = {tuple(line.split()[:2]) for line in sys.argv[1].splitlines()}
    print("lasdp links these Rust crates, whose copyright is with their authors.\n")
    for crate in json.load(sys.stdin)["packages"]:
        name, version = crate["name"], crate["version"]
        if crate["source"] is None or (name, f"v{version}") not in linked:
            continue
        authors = [re.sub(r"\s*<.*>", "", author) for author in crate["authors"]]
        credit = ", ".join(authors) or f"the authors of {name}"
        print(f"{name} {version} ({crate['license']}): {credit}")


if __name__ == "__main__":
    main()
