"""Supply the package's metadata from settings.ini, and put the notebooks in the wheel."""

import shutil
from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
config = ConfigParser()
config.read(ROOT / "settings.ini", encoding="utf-8")
settings = config["DEFAULT"]


class BuildWithBook(build_py):
    """Copy `nbs/` to `epinb/_book/`, where `epinb book` finds it."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        book = Path(self.build_lib) / "epinb" / "_book"
        shutil.rmtree(book, ignore_errors=True)
        shutil.copytree(ROOT / "nbs", book, ignore=shutil.ignore_patterns(".*", "__pycache__"))


setup(
    version=settings["version"],
    description=settings["description"],
    keywords=settings["keywords"].split(),
    license_expression=settings["license"],
    packages=find_packages(include=["epinb", "epinb.*"]),
    package_data={"epinb": ["py.typed"]},
    install_requires=settings["requirements"].split(),
    extras_require={
        name: value.split() for name, value in config["extras"].items() if name not in settings
    },
    entry_points={"console_scripts": settings["console_scripts"].split()},
    cmdclass={"build_py": BuildWithBook},
)
