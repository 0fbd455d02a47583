"""Runs first in the bundle. pyqtgraph imports Qt's OpenGL bindings, 10 MB that we never draw with."""

import sys
from types import ModuleType

for name in ("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets"):
    sys.modules[name] = ModuleType(name)
# Only ever a base class and the subject of isinstance.
vars(sys.modules["PySide6.QtOpenGLWidgets"])["QOpenGLWidget"] = type("QOpenGLWidget", (), {})
