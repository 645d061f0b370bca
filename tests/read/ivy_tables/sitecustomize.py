"""Keeps Ivy's parser tables for the older versions in the directory IVY_TABLES.

Left alone, Ivy rebuilds one table in its own installation at each change of version. That takes
seconds, and breaks any other run of Ivy that reads the table meanwhile.
"""

import os
import sys

import ply.yacc

build = ply.yacc.yacc


def build_aside(**options):
    grammar = sys.modules[sys._getframe(1).f_globals["__name__"]]
    utilities = sys.modules["ivy.ivy_utils"]
    version = utilities.get_string_version()
    if version != utilities.ivy_latest_language_version:
        table = os.path.join(os.environ["IVY_TABLES"], f"{grammar.__name__}-{version}")
        options.update(picklefile=table, write_tables=False, debug=False)
    return build(module=grammar, **options)


ply.yacc.yacc = build_aside
