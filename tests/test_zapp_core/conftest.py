import pytest
import yaml


@pytest.fixture
def write(tmp_path):
    def save(values, name="robot.yaml"):
        (tmp_path / name).write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        return tmp_path / name

    return save
