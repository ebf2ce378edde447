"""Made-up objects with many images, each of about 1 kB and 19 values."""

SIZES = ("thumbnail image", "preview image", "large image")


def image(number):
    folder = "https://images.example/" + "a-long-made-up-folder/" * 9
    return {
        "id": f"MA{number}",
        "type": "StillImage",
        "identifier": f"https://museum.example/media/MA{number}#",
        "rights": "https://creativecommons.org/publicdomain/mark/1.0/",
        "rightsTitle": "Public Domain",
        "rightsReason": "Made up",
        "hasVersion": [
            {
                "type": "StillImage",
                "version": size,
                "identifier": f"{folder}{number}-{size[0]}.jpg",
            }
            for size in SIZES
        ],
    }


def album(record_id, images=300):
    pictures = [image(number) for number in range(images)]
    return {"id": record_id, "type": "object", "title": "Album", "hasVersion": pictures}
