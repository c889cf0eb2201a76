"""Converts and saves Qt's images."""

from PIL import Image
from PySide6.QtGui import QImage

from core.storage import StrPath, replacing


def to_pillow(image: QImage) -> Image.Image:
    rgb = image.convertToFormat(QImage.Format.Format_RGB888)
    return Image.frombytes("RGB", (rgb.width(), rgb.height()), bytes(rgb.constBits()), "raw", "RGB", rgb.bytesPerLine())


def save_png(image: QImage, path: StrPath) -> None:
    with replacing(path) as scratch:  # Pillow, unlike Qt, says why a write failed.
        to_pillow(image).save(scratch, "PNG")
