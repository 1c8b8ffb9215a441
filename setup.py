"""One description for pip and for colcon."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "lsrp_planner"
MANIFEST = ElementTree.parse("package.xml")

# Where Numba has wheels: elsewhere pip would try to build LLVM's bindings, and fail. colcon does
# not install requirements, and the planner runs without Numba.
_CPYTHON = 'platform_python_implementation == "CPython" and python_version <'
NUMBA = [
    f"""numba; {_CPYTHON} "3.16" and (
        sys_platform == "linux" and (platform_machine == "x86_64" or platform_machine == "aarch64")
        or sys_platform == "darwin" and platform_machine == "arm64"
        or sys_platform == "win32" and (platform_machine == "AMD64"
            or platform_machine == "ARM64" and python_version >= "3.14"))""".replace("\n", ""),
    f'numba<0.63; {_CPYTHON} "3.14" and sys_platform == "darwin" and platform_machine == "x86_64"',
]


def files(folder: str, pattern: str = "*") -> list[str]:
    return sorted(str(path) for path in Path(folder).glob(pattern) if path.is_file())


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src", include=[NAME, f"{NAME}.*"]),
    package_data={
        NAME: ["py.typed", "example/*"],
        f"{NAME}.viewer": ["page/*"],
        f"{NAME}.web": ["openapi.yaml", "page/*", "page/*/*", "page/*/*/*"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", files("launch", "*.py")),
        (f"share/{NAME}/config", files("config")),
        # `ros2 run` looks here. As entry points they would land on PATH beside `lsrp`.
        (f"lib/{NAME}", files("scripts/nodes")),
    ],
    install_requires=[
        *("numpy>=1.21", "scipy>=1.8", "pillow>=9", "PyYAML>=5.4"),
        *("aiohttp>=3.8.1,<4", "paho-mqtt>=1.5"),
        *NUMBA,
    ],
    extras_require={"fast": ["numba"], "test": ["pytest"], "vda5050": ["paho-mqtt>=1.5"]},
    entry_points={"console_scripts": [f"lsrp = {NAME}.cli.main:main"]},
    zip_safe=False,
)
