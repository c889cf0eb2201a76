import numpy as np
from PIL import ImageColor
from pypdf import PdfReader


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def pixels_of(image, colour):
    return (np.abs(np.asarray(image.convert("RGB"), dtype=int) - ImageColor.getrgb(colour)).max(axis=2) < 14).sum()
