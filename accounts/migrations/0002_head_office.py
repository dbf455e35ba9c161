from typing import Any

from django.db import migrations


def add_head_office(apps: Any, schema_editor: Any) -> None:
    offices = apps.get_model("accounts", "Office").objects.using(schema_editor.connection.alias)
    offices.create(code="HQ", name="สำนักงานใหญ่")


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]
    operations = [migrations.RunPython(add_head_office)]
