import numpy as np
from PIL import ImageColor
from pypdf import PdfReader


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def pixels_of(image, colour):
    is_near = [abs(level - wanted) < 14 for wanted in ImageColor.getrgb(colour) for level in range(256)]
    red, green, blue = map(np.asarray, image.convert("RGB").point(is_near).split())
    return np.count_nonzero(red & green & blue)
